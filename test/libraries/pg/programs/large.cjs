const { SERVER } = require('./scenarios.cjs');

module.exports = async ({ pg }) => {
  const client = new pg.Client(SERVER);
  await client.connect();
  await client.query('set log_min_messages = panic');
  const operations = await require('./large-sql.cjs')(
    (...query) => client.query(...query),
    '$1',
    'select $1::text::int',
  );
  return { operations, close: () => client.end() };
};
