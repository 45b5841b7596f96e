const { once } = require('node:events');
const { REDIS, SECRET, mark, viaCallback } = require('../common.cjs');

module.exports = async ({ Redis }) => {
  const client = new Redis(REDIS);
  await once(client, 'ready');
  const messages = async (results) => (await results).map(([error, value]) => error?.message ?? value);
  return {
    close: () => client.disconnect(),
    scenarios: {
      set: () => client.set('user', SECRET),
      get: () => client.get('user'),
      hash: () => client.hmset('profile', { password: SECRET }),
      script: () => client.eval(`return {'${SECRET}', ARGV[1]}`, 0, SECRET),
      'wrong type': () => client.lpush('user', SECRET),
      'quoting error': () => client.call('nonsense', SECRET),
      password: () => client.auth('nobody', SECRET),
      callback: () => viaCallback((done) => client.get('user', done)),
      transaction: () => messages(client.multi().set('user', SECRET).get('user').exec()),
      'failing transaction': () => client.multi().call('nonsense', SECRET).get('user').exec(),
      pipeline: () => messages(client.pipeline().get('user').lpush('user', SECRET).exec()),
      stream: async () => (await client.hscanStream('profile').toArray()).flat(),
      connect: async () => {
        const other = new Redis({ ...REDIS, db: 3, lazyConnect: true });
        await other.connect();
        await other.get('user');
        other.disconnect();
      },
    },
    routes: {
      async promises(tag) {
        await client.get(tag);
        mark(tag);
        await client.exists(tag);
      },
      callbacks: (tag) =>
        new Promise((resolve) => {
          client.get(tag, () => {
            mark(tag);
            client.exists(tag, resolve);
          });
        }),
    },
  };
};
