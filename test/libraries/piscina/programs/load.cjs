module.exports = { Piscina: require('piscina') };
