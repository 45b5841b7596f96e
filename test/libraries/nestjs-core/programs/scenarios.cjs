// One server, with the same app on each platform, under a global prefix that is the platform's name.
const { once } = require('node:events');
const http = require('node:http');
const { Readable } = require('node:stream');
const { atLeast } = require('./common.cjs');
const { controllerOf } = require('./controller.cjs');
const { scenariosOf } = require('./web-framework.cjs');

const ok = () => 'ok';

function broken() {
  throw new TypeError('bad');
}

function moduleOf({ common, rx }, { numbers, meet }) {
  const { Controller, Get, Module, Param, Post, UseFilters, UseGuards, UseInterceptors, Version } = common;
  const answering = (status) =>
    UseFilters({ catch: (_error, host) => void host.switchToHttp().getResponse().status(status).send() });
  const piped = (target, key) => void Param('id', new common.ParseIntPipe())(target, key, 0);
  const replace = (_context, next) =>
    next.handle().pipe(rx.catchError(() => Promise.reject(new RangeError('replaced'))));
  const events = () => rx.concat(rx.of({ data: 'first' }), rx.timer(1).pipe(rx.map(broken)));
  const controllers = [
    controllerOf(Controller('orders'), [
      [ok, Get(':id')],
      [ok, Get(':order'), Version('2')],
      [ok, Post()],
    ]),
    controllerOf(Controller(['users/:user/carts', 'static']), [[ok, Get('items/:item')]]),
    controllerOf(Controller(), [
      [ok, Get(['a/:x', 'b/:x/:y'])],
      [ok, Get('private/:id')],
      [ok, Get('early/:id')],
      [ok, Get('guarded/:id'), UseGuards({ canActivate: () => false })],
      [ok, Get('piped/:id'), piped],
      [ok, Get('intercepted'), UseInterceptors({ intercept: broken })],
      [broken, Get('replaced'), UseInterceptors({ intercept: replace })],
      [events, common.Sse('events')],
      [() => new common.StreamableFile(new Readable({ read: broken })), Get('file')],
      [broken, Get('thrown')],
      [async () => broken(), Get('rejected')],
      [broken, Get('cafe/:id'), answering(422)],
      [broken, Get('down/:id'), answering(503)],
      [() => Promise.reject(new common.NotFoundException('no such order')), Get('gone/:id')],
      ...numbers.map((number) => [() => meet(number), Get(`concurrent/${number}/:id`)]),
    ]),
  ];
  class AppModule {
    configure(consumer) {
      consumer.apply((_request, _response, next) => next()).forRoutes(atLeast('11') ? '{*all}' : '*');
      consumer.apply((_request, response) => response.writeHead(401).end()).forRoutes(getOf('private/:id'));
      consumer.apply(broken).forRoutes(getOf('early/:id'));
    }
  }
  const getOf = (path) => ({ path, method: common.RequestMethod.GET });
  return Reflect.decorate([Module({ controllers })], AppModule);
}

module.exports = scenariosOf(async (library, concurrency) => {
  const { common, NestFactory, ExpressAdapter, FastifyAdapter } = library;
  async function start(prefix, adapter, numbers) {
    const app = await NestFactory.create(moduleOf(library, { ...concurrency, numbers }), adapter, {
      logger: false,
    });
    app.setGlobalPrefix(prefix, { exclude: numbers.map((number) => `concurrent/${number}/:id`) });
    app.enableVersioning({ type: common.VersioningType.URI });
    await app.init();
    return adapter.getInstance();
  }
  const express = await start('express', new ExpressAdapter(), concurrency.numbers);
  const fastify = await start('fastify', new FastifyAdapter(), []);
  await fastify.ready();
  const server = http.createServer((request, response) =>
    (request.url.startsWith('/fastify') ? fastify.routing : express)(request, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
});
