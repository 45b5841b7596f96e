const { SECRET, inTrace } = require('./common.cjs');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { postgres } = require('./load.cjs');
const { SERVER } = require('./scenarios.cjs');

async function main() {
  const sql = postgres(SERVER);
  const folder = mkdtempSync(join(tmpdir(), 'tracehost-sql-'));
  const path = join(folder, 'query.sql');
  writeFileSync(path, `select '${SECRET}' as echo`);
  console.log(JSON.stringify(await inTrace('file', () => sql.file(path))));
  rmSync(folder, { recursive: true });
  await sql.end();
}

main();
