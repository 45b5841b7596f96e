const { once } = require('node:events');
const { SECRET, addressOf, mark, viaCallback } = require('./common.cjs');

const SERVER = addressOf('redis');

const messages = async (results) => (await results).map(([error, value]) => error?.message ?? value);

exports.SERVER = SERVER;

exports.modules = ({ Redis }) => ({ ioredis: Redis });

exports.seams = () => ({ channels: ['ioredis:command'] });

exports.open = async ({ Redis }) => {
  const client = new Redis(SERVER);
  await once(client, 'ready');
  return {
    close: () => client.disconnect(),
    operate: () => client.get('user'),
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
        const other = new Redis({ ...SERVER, db: 3, lazyConnect: true });
        await other.connect();
        await other.get('user');
        other.disconnect();
      },
    },
  };
};

exports.connect = ({ Redis }) => {
  const client = new Redis({ ...SERVER, retryStrategy: () => 20, maxRetriesPerRequest: null });
  client.on('error', () => {});
  return { client, close: () => client.disconnect() };
};

exports.routes = {
  async promises({ client }, tag) {
    await client.get(tag);
    mark(tag);
    await client.exists(tag);
  },
  callbacks: ({ client }, tag) =>
    new Promise((resolve, reject) => {
      client.get(tag, (error) => {
        if (error) return reject(error);
        mark(tag);
        client.exists(tag, (error) => (error ? reject(error) : resolve()));
      });
    }),
};
