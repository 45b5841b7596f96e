// A client with 50 concurrent calls, which starts itself as the server. Each is traced by us or officially.
const { fork } = require('node:child_process');
const { once } = require('node:events');

const [tracer, serversTracer] = process.argv.slice(2);
require('tracehost/register');
if (tracer === 'ours') require('tracehost/instrument').instrument();
else require('./official.cjs');

const { inTrace, mark } = require('./common.cjs');
const library = require('./load.cjs');
const { clientOf, serve } = require('./service.cjs');

async function runServer() {
  const { server, port } = await serve(library);
  process.once('disconnect', () => server.tryShutdown(() => {})).send(port);
}

async function runClient() {
  const child = fork(__filename, [serversTracer]);
  const [port] = await once(child, 'message');
  const client = clientOf(library, port);
  const call = (tag) => new Promise((resolve) => client.get({ tag }, () => resolve(mark(`after ${tag}`))));
  await Promise.all(
    Array.from({ length: 50 }, (_, number) => inTrace(`n${number}`, () => call(`n${number}`))),
  );
  client.close();
  child.disconnect();
  await once(child, 'exit');
  console.log('{}');
}

if (serversTracer) runClient();
else runServer();
