module.exports = { Hapi: require('@hapi/hapi'), Boom: require('@hapi/boom') };
