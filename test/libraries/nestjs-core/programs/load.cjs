module.exports = {
  common: require('@nestjs/common'),
  NestFactory: require('@nestjs/core').NestFactory,
  ExpressAdapter: require('@nestjs/platform-express').ExpressAdapter,
  FastifyAdapter: require('@nestjs/platform-fastify').FastifyAdapter,
  rx: require('rxjs'),
};
