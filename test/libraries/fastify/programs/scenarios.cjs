const { scenariosOf } = require('./web-framework.cjs');

const ok = async (request) => ({ ...request.params });
const broken = () => Promise.reject(new RangeError('broken'));

module.exports = scenariosOf(async ({ fastify }, { numbers, meet }) => {
  const app = fastify();
  app.get('/orders/:id', ok);
  app.post('/orders/:order', ok);
  app.register(async (shop) => void shop.get('/items/:item', broken), { prefix: '/shops/:shop' });
  app.get('/private/:id', { onRequest: async (_request, reply) => reply.code(401).send() }, ok);
  app.get('/sent', (_request, reply) => void reply.send(new RangeError('sent')));
  app.get('/batch', async () => (await app.inject('/shops/v4lue/items/v4lue')).body);
  app.register(
    async (cafe) => {
      cafe.setErrorHandler((_error, _request, reply) => void reply.code(418).send('no coffee'));
      cafe.setNotFoundHandler((_request, reply) => void reply.code(404).send('not on the menu'));
      cafe.get('/teapot', broken);
    },
    { prefix: '/cafe' },
  );
  for (const number of numbers)
    app.get(`/concurrent/${number}/:id`, (request) => meet(number).then(() => ok(request)));

  await app.listen({ host: '127.0.0.1', port: 0 });
  return app.server;
});
