import fastify from 'fastify';
import { visit } from './visit.mjs';

// After every import, so that the instance is announced also when tracehost is imported last.
setImmediate(() => {
  const app = fastify();
  app.get('/orders/:id', async () => 'ok');
  app.register(
    async (shop) => shop.get('/items/:item', async () => Promise.reject(new RangeError('broken'))),
    {
      prefix: '/shops/:shop',
    },
  );
  app.get('/private/:id', { onRequest: async (_request, reply) => reply.code(401).send() }, async () => 'ok');
  app.get('/sent', (_request, reply) => void reply.send(new RangeError('sent')));
  app.get('/batch', async () => (await app.inject('/shops/v4lue/items/v4lue')).body);
  app.listen({ host: '127.0.0.1', port: 0 }, () =>
    visit(app.server, [
      '/orders/v4lue',
      '/shops/v4lue/items/v4lue',
      '/private/v4lue',
      '/sent',
      '/batch',
      '/missing/v4lue',
    ]),
  );
});
