module.exports = { bullmq: require('bullmq'), Redis: require('ioredis') };
