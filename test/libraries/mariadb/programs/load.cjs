module.exports = { mariadb: require('mariadb'), withCallbacks: require('mariadb/callback') };
