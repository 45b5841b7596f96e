// A stream that nobody reads, and that the app drops.
const { setImmediate } = require('node:timers/promises');
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { ask, clientOf, serve } = require('./service.cjs');

async function main() {
  const { server, port } = await serve(library);
  const client = clientOf(library, port);
  await inTrace('unread', () => void client.list({}).on('error', () => {}));
  await ask(client, 'get', {});
  client.close();
  server.forceShutdown();
  for (let round = 0; round < 10; round++) await setImmediate(global.gc());
  console.log('{}');
}

main();
