const { once } = require('node:events');
const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ Hono, serve }) => {
  const { fetch } = new Hono()
    .get('/broken', () => Promise.reject(thrown()))
    .post('/json', (c) => c.req.json())
    .onError((_error, c) => c.text('', 500));
  const server = serve({ fetch, port: 0, hostname: '127.0.0.1' });
  await once(server, 'listening');
  return largeRequests(server);
};
