module.exports = { fastify: require('fastify') };
