const { SERVER } = require('./scenarios.cjs');

module.exports = async ({ postgres }) => {
  const sql = postgres({ ...SERVER, max: 1 });
  await sql`set log_min_messages = panic`;
  const operations = await require('./large-sql.cjs')(
    (...query) => sql.unsafe(...query),
    '$1',
    'select $1::text::int',
  );
  return { operations, close: () => sql.end() };
};
