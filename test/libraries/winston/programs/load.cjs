module.exports = { winston: require('winston') };
