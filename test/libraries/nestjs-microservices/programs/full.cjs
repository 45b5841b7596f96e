// A message that fills NATS's limit but for a few bytes, which leaves no room for a header.
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { startService } = require('./service.cjs');

async function main() {
  const { client, close } = await startService(library, 'nats');
  const text = 'x'.repeat(2 ** 20 - 90);
  const length = await inTrace('full', () => library.rx.lastValueFrom(client.send('length', text)));
  await close();
  console.log(JSON.stringify({ length }));
}

main();
