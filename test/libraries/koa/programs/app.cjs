const { once } = require('node:events');

module.exports = async ({ Koa, Router }, waitFor) => {
  const router = new Router()
    .get('/broken/:id', () => Promise.reject(new TypeError('bad')))
    .get('/slow/:id', ({ res }) => waitFor(res));
  const app = new Koa().use(router.routes());
  app.silent = true;
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
};
