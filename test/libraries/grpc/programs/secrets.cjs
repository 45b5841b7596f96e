const { ask, clientOf, serve } = require('./service.cjs');

module.exports = async (library) => {
  const { server, port } = await serve(library);
  const client = clientOf(library, port);
  return {
    operations: {
      status: (text) => ask(client, 'get', { error: { code: 13, details: `No order ${text}` } }),
    },
    close: () => [client.close(), server.forceShutdown()],
  };
};
