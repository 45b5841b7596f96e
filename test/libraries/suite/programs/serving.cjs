// For a library that is served by an HTTP server of the scenarios' own.
const { once } = require('node:events');
const { createServer, request } = require('node:http');
const { text } = require('node:stream/consumers');

/** `send` gives a request's status and body. */
exports.serve = async (listener) => {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  async function send(path, json) {
    const options = { method: json ? 'POST' : 'GET', headers: { 'content-type': 'application/json' } };
    const [response] = await once(request(origin + path, options).end(JSON.stringify(json)), 'response');
    return [response.statusCode, await text(response)];
  }
  function close() {
    server.close();
    server.closeAllConnections();
  }
  return { server, origin, send, close };
};
