const { once } = require('node:events');
const { json } = require('node:stream/consumers');
const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ Koa, Router }) => {
  const router = new Router()
    .get('/broken', () => Promise.reject(thrown()))
    .post('/json', (context) => json(context.req));
  const app = new Koa().use(router.routes());
  app.silent = true;
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return largeRequests(server);
};
