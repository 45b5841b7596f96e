module.exports = { pino: require('pino') };
