const { once } = require('node:events');
const { SECRET, addressOf, atLeast, mark, viaCallback } = require('./common.cjs');

const SERVER = addressOf('redis');
const hasPools = atLeast('5');

/** Ends a client without sending a command. */
const close = (client) => (atLeast('5') ? client.close() : client.disconnect());

async function connected(redis, options) {
  const client = redis.createClient({ socket: SERVER, ...options });
  await client.connect();
  return client;
}

/** Gives `work` a client that this scenario connects. */
async function withClient(redis, options, work) {
  const client = await connected(redis, options);
  try {
    return await work(client);
  } finally {
    await close(client);
  }
}

async function getAndExists(client, tag) {
  await client.get(tag);
  mark(tag);
  await client.exists(tag);
}

exports.close = close;
exports.connected = connected;

exports.modules = ({ redis }) => ({ redis });

exports.seams = ({ redis }) => {
  const { connect, sendCommand, _executeMulti, multiExecutor } = redis.createClient();
  const pool = redis.createClient().createPool?.();
  return {
    methods: { connect, sendCommand, _executeMulti, multiExecutor, 'pool.execute': pool?.execute },
    channels: atLeast('5.12')
      ? ['node-redis:command', 'node-redis:batch', 'node-redis:connect']
      : ['node-redis:connect'],
  };
};

exports.open = async ({ redis }) => {
  const client = await connected(redis);
  const own = `own:${process.pid}`;
  return {
    close: () => close(client),
    operate: () => client.get('user'),
    scenarios: {
      set: () => client.set('user', SECRET),
      get: () => client.get('user'),
      hash: async () => void (await client.hSet('profile', { password: SECRET })),
      script: () => client.eval(`return {'${SECRET}', ARGV[1]}`, { arguments: [SECRET] }),
      'wrong type': () => client.lPush('user', SECRET),
      'quoting error': () => client.sendCommand(['nonsense', SECRET]),
      password: () => client.auth({ username: 'nobody', password: SECRET }),
      transaction: () => client.multi().set('user', SECRET).get('user').exec(),
      'failing transaction': () => client.multi().addCommand(['nonsense', SECRET]).get('user').exec(),
      'failing command in a transaction': async () => {
        // The first releases give the error among the replies.
        const transaction = client.multi().set('user', SECRET).lPush('user', SECRET);
        await transaction.exec().catch(() => {});
      },
      'watched key': () =>
        withClient(redis, {}, async (other) => {
          await other.watch(own);
          await client.set(own, SECRET);
          return other.multi().get(own).exec();
        }),
      async closed() {
        const closed = await connected(redis);
        await close(closed);
        const refused = [closed.get('user'), closed.sendCommand(['SET', 'user', SECRET]), closed.select(1)];
        return (await Promise.allSettled(refused)).map(({ reason }) => reason.message);
      },
      buffers: () =>
        client.sendCommand([Buffer.from('set'), Buffer.from('bytes'), Buffer.alloc(1_000_000, SECRET)]),
      'huge key': () => client.exists(Buffer.alloc(1_000_000, 'k')),
      'many arguments': () => client.sendCommand(['EXISTS', 'missing', ...Array(1000).fill(SECRET)]),
      select: () => withClient(redis, {}, (other) => other.select(5).then(() => other.get('missing'))),
      'before connecting': async () => {
        const other = redis.createClient({ socket: SERVER, database: 3 });
        await Promise.all([other.connect(), other.get('user')]);
        await close(other);
      },
      legacy: () =>
        withClient(redis, { legacyMode: !hasPools }, (other) =>
          viaCallback((callback) => (hasPools ? other.legacy() : other).get('missing', callback)),
        ),
      ...(atLeast('5.11') && {
        'full pool': async () => {
          const pool = redis.createClientPool({ socket: SERVER }, { maximum: 1, acquireTimeout: 1 });
          await pool.connect();
          return pool
            .execute(() => pool.get('user').catch(({ message }) => message))
            .finally(() => pool.close());
        },
      }),
      listener: () =>
        withClient(redis, {}, async (subscriber) => {
          const heard = new EventTarget();
          await subscriber.subscribe(own, () => {
            mark('in listener');
            heard.dispatchEvent(new Event('message'));
          });
          await Promise.all([once(heard, 'message'), client.publish(own, SECRET)]);
        }),
      ...(atLeast('4.7') && {
        'ping interval': () =>
          withClient(redis, { pingInterval: 1 }, (other) => once(other, 'ping-interval')),
      }),
      ...(atLeast('6.4') && {
        'several databases': async () => {
          const { client: other } = redis.createMultiDbClient({
            databases: [{ options: { socket: SERVER } }],
          });
          await other.connect();
          await other.get('missing');
          await other.close();
        },
      }),
      pipeline: () => client.multi().set('user', SECRET).get('user').execAsPipeline(),
      stream: async () => {
        for await (const entries of client.hScanIterator('profile')) return entries;
      },
      connect: async () => {
        const other = await connected(redis, { database: 3 });
        await other.get('user');
        await close(other);
      },
    },
  };
};

exports.connect = ({ redis }) => {
  const options = { socket: { ...SERVER, reconnectStrategy: () => 20 }, isolationPoolOptions: { max: 2 } };
  const client = redis.createClient(options);
  const size = { minimum: 1, maximum: 2, acquireTimeout: 60_000, cleanupDelay: 200 };
  const pool = redis.createClientPool?.(options, size) ?? client.createPool?.(size);
  const both = pool ? [client, pool] : [client];
  const ready = Promise.all(both.map((each) => each.on('error', () => {}).connect()));
  return { client, pool, close: () => ready.then(() => Promise.all(both.map(close))) };
};

exports.routes = {
  promises: ({ client }, tag) => getAndExists(client, tag),
  ...(!hasPools && {
    isolated: ({ client }, tag) => client.executeIsolated((isolated) => getAndExists(isolated, tag)),
  }),
  ...(hasPools && {
    pool: ({ pool }, tag) => getAndExists(pool, tag),
    tasks: ({ pool }, tag) => pool.execute((pooled) => getAndExists(pooled, tag)),
  }),
};
