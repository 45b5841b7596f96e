const { trace } = require('@opentelemetry/api');
const { scenariosOf } = require('./web-framework.cjs');

const ok = async (request) => ({ ...request.params });
const broken = () => Promise.reject(new RangeError('broken'));
const refuse = async (_request, reply) => reply.code(401).send();

function thrown() {
  throw new RangeError('thrown');
}

async function carts(app) {
  app.get('/', ok);
  app.register(async (inner) => void inner.get('/:line', ok), { prefix: '/lines' });
}

module.exports = scenariosOf(async ({ fastify }, { numbers, meet }) => {
  const app = fastify();
  app.addHook('onRequest', async (request, reply) => {
    if (request.url.startsWith('/turned-away')) await refuse(request, reply);
  });
  app.get('/orders/:id', ok);
  app.post('/orders/:order', ok);
  app.route({ method: ['PUT', 'PATCH'], url: '/both/:id', handler: ok });
  app.get('/pattern/:id(^v\\w+$)', ok);
  app.get('/files/*', ok);
  app.get('/own-route/*', (request) => {
    trace.getActiveSpan()?.setAttribute('http.route', '/own-route/:page').updateName('GET /own-route/:page');
    return ok(request);
  });
  app.register(carts, { prefix: '/carts' });
  app.register(carts, { prefix: '/users/:user/carts' });
  app.register(async (shop) => void shop.get('/items/:item', broken), { prefix: '/shops/:shop' });
  app.get('/turned-away/:id', ok);
  app.get('/private/:id', { onRequest: refuse }, ok);
  app.get('/thrown', thrown);
  app.get('/hook/:id', { preHandler: broken }, ok);
  app.get('/checked/:id', { schema: { querystring: { type: 'object', required: ['page'] } } }, ok);
  app.get('/sent', (_request, reply) => void reply.send(new RangeError('sent')));
  app.get('/batch', async () => (await app.inject('/shops/v4lue/items/v4lue')).body);
  app.register(
    async (cafe) => {
      cafe.setErrorHandler(
        (error, _request, reply) => void reply.code(error.message === 'thrown' ? 503 : 418).send('no coffee'),
      );
      cafe.setNotFoundHandler((_request, reply) => void reply.code(404).send('not on the menu'));
      cafe.get('/teapot', broken);
      cafe.get('/closed', thrown);
    },
    { prefix: '/cafe' },
  );
  for (const number of numbers)
    app.get(`/concurrent/${number}/:id`, (request) => meet(number).then(() => ok(request)));

  await app.listen({ host: '127.0.0.1', port: 0 });
  return app.server;
});
