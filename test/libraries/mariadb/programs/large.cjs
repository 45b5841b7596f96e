const { SERVER } = require('./scenarios.cjs');

module.exports = async ({ mariadb }) => {
  const connection = await mariadb.createConnection(SERVER);
  const query = (sql, values) => (values ? connection.execute(sql, values) : connection.query(sql));
  const operations = await require('./large-sql.cjs')(query, '?', 'insert into analytics_events values (?)');
  return { operations, close: () => connection.end() };
};
