const { once } = require('node:events');
const { SECRET, addressOf, mark, viaCallback } = require('./common.cjs');

const SERVER = addressOf('redis');

const messages = async (results) => (await results).map(([error, value]) => error?.message ?? value);

exports.SERVER = SERVER;

exports.modules = ({ Redis }) => ({ ioredis: Redis });

exports.seams = ({ Redis }) => ({
  methods: {
    'Redis.sendCommand': Redis.prototype.sendCommand,
    'Redis.connect': Redis.prototype.connect,
    'Pipeline.sendCommand': Redis.Pipeline.prototype.sendCommand,
    'Cluster.sendCommand': Redis.Cluster.prototype.sendCommand,
  },
  channels: ['ioredis:command'],
});

exports.open = async ({ Redis }) => {
  const client = new Redis(SERVER);
  const prefixed = new Redis({ ...SERVER, keyPrefix: 'shop:' });
  await Promise.all([once(client, 'ready'), once(prefixed, 'ready')]);
  return {
    close() {
      client.disconnect();
      prefixed.disconnect();
    },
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
      'failure in a transaction': () => messages(client.multi().lpush('user', SECRET).get('user').exec()),
      'key prefix': () => prefixed.hget('profile', SECRET),
      'buffer key': () => client.set(Buffer.from('bytes'), Buffer.from(SECRET)),
      'huge arguments': () => client.del(Buffer.alloc(1e6, 'k'), Array(20_000).fill(SECRET)),
      'no arguments': () => client.get(),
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
  async pipelines({ client }, tag) {
    const results = await client.pipeline().get(tag).exists(tag).exec();
    mark(tag);
    for (const [error] of results) if (error) throw error;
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
