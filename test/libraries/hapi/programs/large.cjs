const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ Hapi }) => {
  const server = Hapi.server({ host: '127.0.0.1', port: 0, debug: false });
  server.route([
    { method: 'GET', path: '/broken', handler: () => Promise.reject(thrown()) },
    { method: 'POST', path: '/json', handler: () => null, options: { payload: { maxBytes: 1e7 } } },
  ]);
  await server.start();
  return largeRequests(server.listener);
};
