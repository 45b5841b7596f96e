// Concurrent callers, as requests to an HTTP server in this process.
const { once } = require('node:events');
const http = require('node:http');

const CALLERS = 50;

async function get(port, path, agent) {
  const [response] = await once(
    http.get({ host: '127.0.0.1', port, path: `/suite/${path}`, agent }),
    'response',
  );
  await once(response.resume(), 'end');
}

async function startCallers() {
  const clientPorts = new Set();
  const handlers = new Map();
  const server = http.createServer(async (request, response) => {
    clientPorts.add(request.socket.remotePort);
    await handlers.get(request.url)();
    response.end();
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const agent = new http.Agent({ keepAlive: true });

  return {
    /**
     * Sends 50 requests, with the tags `<wave>_0` and so on. Their handlers wait for each other, and then each
     * calls `work(tag)` in the same turn of the event loop. `onCalled` is called after the last.
     */
    async send(route, wave, work, onCalled) {
      let waiting = 0;
      let release;
      const released = new Promise((resolve) => {
        release = resolve;
      });
      const handle = async (tag) => {
        if (++waiting === CALLERS) release();
        await released;
        const result = work(tag);
        if (--waiting === 0) onCalled?.();
        await result;
      };
      const tags = Array.from({ length: CALLERS }, (_, number) => `${wave}_${number}`);
      for (const tag of tags) handlers.set(`/suite/${route}/${tag}`, () => handle(tag));
      await Promise.all(tags.map((tag) => get(server.address().port, `${route}/${tag}`, agent)));
    },
    /** Returns how many connections the requests have used. */
    close() {
      agent.destroy();
      server.close();
      return clientPorts.size;
    },
  };
}

module.exports = { get, startCallers };
