module.exports = { mongodb: require('mongodb') };
