// Messages over transports whose own clients are traced.
const { once } = require('node:events');
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { signals, startService } = require('./service.cjs');

async function over(name, work) {
  const { client, close } = await startService(library, name);
  await client.connect();
  await inTrace(name, () => work(client));
  await close();
}

async function main() {
  const { lastValueFrom } = library.rx;
  await over('redis', (client) => lastValueFrom(client.send('order', 1)));
  await over('rmq', (client) => Promise.all([once(signals, 'refused'), client.emit('refused', 1)]));
  console.log('{}');
}

main();
