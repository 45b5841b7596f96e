const { once } = require('node:events');

module.exports = async ({ TinyHono, serve }, waitFor) => {
  const { fetch } = new TinyHono()
    .get('/broken/:id', () => Promise.reject(new TypeError('bad')))
    .get('/slow/:id', (c) => waitFor(c.env.outgoing).then(() => c.text('')))
    .onError((_error, c) => c.text('', 500));
  const server = serve({ fetch, port: 0, hostname: '127.0.0.1' });
  await once(server, 'listening');
  return server;
};
