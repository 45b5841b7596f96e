const { addressOf } = require('./common.cjs');

module.exports = require('./own-pool.cjs')(({ knex }, max, timeout) => {
  const client = knex({
    client: 'pg',
    connection: { ...addressOf('postgres'), user: 'postgres', database: 'postgres' },
    pool: { min: 0, max },
    acquireConnectionTimeout: timeout,
    log: { warn() {} },
  });
  return {
    query: async (sql, values = []) => (await client.raw(sql, values)).rows,
    close: () => client.destroy(),
    async holding(work) {
      const connection = await client.client.acquireConnection();
      return work().finally(() => client.client.releaseConnection(connection));
    },
  };
});
