const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ fastify }) => {
  const app = fastify({ bodyLimit: 1e7 })
    .get('/broken', () => Promise.reject(thrown()))
    .post('/json', async () => '')
    .setErrorHandler((_error, _request, reply) => reply.code(500).send());
  await app.listen({ port: 0, host: '127.0.0.1' });
  return largeRequests(app.server);
};
