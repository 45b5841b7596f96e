const rewrite = require('./rewritten.cjs');
const { postgres } = require('./load.cjs');
const { SERVER } = require('./scenarios.cjs');

async function main() {
  const sql = postgres(SERVER);
  await rewrite('tagged', (value) => sql`select ${value}::text::int`);
  await rewrite('unsafe', (value) => sql.unsafe('select $1::text::int', [value]));
  await sql.end();
  console.log('null');
}

main();
