const { addressOf } = require('./common.cjs');

module.exports = async ({ redis }) => {
  const options = { socket: addressOf('redis') };
  const client = redis.createClient(options);
  const pool = redis.createClientPool(options, { minimum: 1, maximum: 1, acquireTimeout: 60_000 });
  await Promise.all([client.connect(), pool.connect()]);
  const scenarios = {
    async commands() {
      await client.get('a'); // <- commands
      await client.exists('a'); // <- commands
    },
    transaction: () => client.multi().get('b').exec(), // <- transaction
    task: () => pool.execute((pooled) => pooled.get('c')), // <- task
    pool: () => pool.get('d'), // <- pool
  };
  return { scenarios, close: () => Promise.all([client.close(), pool.close()]) };
};
