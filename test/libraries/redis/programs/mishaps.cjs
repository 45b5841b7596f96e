const redis = require('redis');
const { close, connected } = require('./scenarios.cjs');

module.exports = {
  'an unhandled rejection': async () => {
    const client = await connected(redis);
    client.sendCommand(['missing']);
    await client.ping();
    await close(client);
  },
  'a connection with no error listener': () => connected(redis, { database: 999 }),
};
