// Commands that ioredis holds back, and announces only when it writes them.
const Redis = require('ioredis');
const { inTrace } = require('./common.cjs');
const { SERVER } = require('./scenarios.cjs');

async function main() {
  const lazy = new Redis({ ...SERVER, lazyConnect: true });
  const other = lazy.duplicate();
  await Promise.all([
    inTrace('lazy', () => lazy.get('lazy')),
    inTrace('other', () => Promise.all([other.ping(), other.ping()])),
  ]);
  lazy.disconnect();
  other.disconnect();
  const client = new Redis(SERVER);
  await inTrace('offline', () => client.get('offline'));
  const pipelining = new Redis({ ...SERVER, enableAutoPipelining: true, lazyConnect: true });
  await pipelining.connect();
  await Promise.all(['first', 'second'].map((name) => inTrace(name, () => pipelining.get(name))));
  client.disconnect();
  pipelining.disconnect();
  console.log('{}');
}

main();
