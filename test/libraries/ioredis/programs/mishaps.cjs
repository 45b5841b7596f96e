const { once } = require('node:events');
const Redis = require('ioredis');
const { SERVER } = require('./scenarios.cjs');

function fail() {
  throw new Error('the callback failed');
}

async function withClient(work) {
  const client = new Redis(SERVER);
  await once(client, 'ready');
  work(client);
  await client.quit();
}

module.exports = {
  'an unhandled rejection': () => withClient((client) => client.call('missing')),
  'a callback that throws': () => withClient((client) => client.get('user', fail)),
};
