module.exports = {
  common: require('@nestjs/common'),
  NestFactory: require('@nestjs/core').NestFactory,
  micro: require('@nestjs/microservices'),
  rx: require('rxjs'),
};
