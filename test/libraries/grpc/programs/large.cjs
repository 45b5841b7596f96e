const { ask, clientOf, serve } = require('./service.cjs');

module.exports = async (library) => {
  const { server, port } = await serve(library);
  const client = clientOf(library, port);
  const unwritable = (text) => ({
    toJSON() {
      throw new Error(text);
    },
  });
  const operations = {
    message: (text) => ask(client, 'headers', { text }),
    error: (text) => ask(client, 'get', unwritable(text)),
  };
  return { operations, close: () => [client.close(), server.forceShutdown()] };
};
