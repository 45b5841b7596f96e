// A stream that nobody reads, and that the app keeps.
const { once } = require('node:events');
const { setImmediate } = require('node:timers/promises');
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { ask, clientOf, serve } = require('./service.cjs');

async function main() {
  const { server, port } = await serve(library);
  const client = clientOf(library, port);
  const stream = await inTrace('unread', () => client.list({}).on('error', () => {}));
  await once(stream, 'metadata');
  // Its trailers come before the answer to a later call.
  await ask(client, 'get', {});
  await setImmediate();
  client.close();
  server.forceShutdown();
  console.log('{}');
}

main();
