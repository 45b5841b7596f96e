const { once } = require('node:events');
const http = require('node:http');

/** Sends 50 requests at once to each of `routes` in turn, over the same connections. Returns how many those were. */
exports.sendRequests = async (routes) => {
  const clientPorts = new Set();
  const server = http.createServer(async (request, response) => {
    const [, route, number] = request.url.split('/');
    clientPorts.add(request.socket.remotePort);
    await routes[route](`request_${number}`);
    response.end();
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const agent = new http.Agent({ keepAlive: true, maxSockets: 50 });
  const send = async (path) => {
    const request = http.get({ host: '127.0.0.1', port: server.address().port, path, agent });
    const [response] = await once(request, 'response');
    await once(response.resume(), 'end');
  };
  for (const route of Object.keys(routes))
    await Promise.all(Array.from({ length: 50 }, (_, number) => send(`/${route}/${number}`)));
  agent.destroy();
  server.close();
  return clientPorts.size;
};
