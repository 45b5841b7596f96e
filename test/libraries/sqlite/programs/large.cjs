module.exports = async ({ openDatabase }) => {
  const database = openDatabase(':memory:');
  const query = (sql, values = []) => database.prepare(sql).run(...values);
  const operations = await require('./large-sql.cjs')(
    query,
    '?',
    'insert into analytics_events values (json(?))',
  );
  return { operations, close: () => database.close() };
};
