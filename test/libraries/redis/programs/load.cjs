module.exports = { redis: require('redis') };
