const { addressOf } = require('./common.cjs');

module.exports = require('./own-pool.cjs')(({ sequelize: { Sequelize } }, max, timeout) => {
  const client = new Sequelize('postgres', 'postgres', undefined, {
    ...addressOf('postgres'),
    dialect: 'postgres',
    pool: { max, acquire: timeout },
    logging: false,
  });
  return {
    query: async (sql, bind) => (await client.query(sql.replace('?', '$$1'), { bind }))[0],
    close: () => client.close(),
    async holding(work) {
      const connection = await client.connectionManager.getConnection();
      return work().finally(() => client.connectionManager.releaseConnection(connection));
    },
  };
});
