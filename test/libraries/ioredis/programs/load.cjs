module.exports = { Redis: require('ioredis') };
