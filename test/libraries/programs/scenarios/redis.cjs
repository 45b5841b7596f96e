const { REDIS, SECRET, mark } = require('../common.cjs');

module.exports = async ({ redis }) => {
  const client = await redis.createClient({ socket: REDIS }).connect();
  const pool = redis.createClientPool({ socket: REDIS }, { minimum: 1, maximum: 2 });
  await pool.connect();
  return {
    close: () => Promise.all([client.close(), pool.close()]),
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
      pipeline: () => client.multi().set('user', SECRET).get('user').execAsPipeline(),
      stream: async () => {
        for await (const entries of client.hScanIterator('profile')) return entries;
      },
      connect: async () => {
        const other = await redis.createClient({ socket: REDIS, database: 3 }).connect();
        await other.get('user');
        await other.close();
      },
    },
    routes: {
      async promises(tag) {
        await client.get(tag);
        mark(tag);
        await client.exists(tag);
      },
      async pool(tag) {
        await pool.get(tag);
        mark(tag);
        await pool.exists(tag);
      },
      tasks: (tag) =>
        pool.execute(async (pooled) => {
          await pooled.get(tag);
          mark(tag);
          await pooled.exists(tag);
        }),
    },
  };
};
