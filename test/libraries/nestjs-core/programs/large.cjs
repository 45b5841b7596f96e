const { controllerOf } = require('./controller.cjs');
const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ common: { Controller, Get, Module, Post }, NestFactory }) => {
  const controller = controllerOf(Controller(), [
    [() => Promise.reject(thrown()), Get('broken')],
    [() => 'ok', Post('json')],
  ]);
  const module = Reflect.decorate([Module({ controllers: [controller] })], class {});
  const app = await NestFactory.create(module, { logger: false });
  app.useBodyParser('json', { limit: '10mb' });
  return largeRequests(await app.listen(0, '127.0.0.1'));
};
