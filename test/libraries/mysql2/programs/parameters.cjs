const rewrite = require('./rewritten.cjs');
const { mysql2 } = require('./load.cjs');
const { SERVER } = require('./scenarios.cjs');

async function main() {
  const connection = mysql2.createConnection(SERVER).promise();
  const sql = 'insert into numbers values (?)';
  await connection.query('create temporary table numbers (n int)');
  const prepared = await connection.prepare(sql);
  await rewrite('query', (value) => connection.query(sql, [value]));
  await rewrite('execute', (value) => connection.execute(sql, [value]));
  await rewrite('options', (value) => connection.execute({ sql, values: [value] }));
  await rewrite('prepared', (value) => prepared.execute([value]));
  await connection.end();
  console.log('null');
}

main();
