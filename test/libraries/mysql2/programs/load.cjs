module.exports = { mysql2: require('mysql2') };
