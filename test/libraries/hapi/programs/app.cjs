module.exports = async ({ Hapi }, waitFor) => {
  const server = Hapi.server({ host: '127.0.0.1', port: 0, debug: false });
  server.route([
    { method: 'GET', path: '/broken/{id}', handler: () => Promise.reject(new TypeError('bad')) },
    { method: 'GET', path: '/slow/{id}', handler: ({ raw }) => waitFor(raw.res).then(() => null) },
  ]);
  await server.start();
  return server.listener;
};
