// A transaction waits for the only connection, which another one holds.
const { setTimeout } = require('node:timers/promises');
const postgres = require('./load.cjs').postgres;
const { addressOf, inTrace } = require('./common.cjs');

async function main() {
  const sql = postgres({ ...addressOf('postgres'), user: 'postgres', max: 1 });
  let waiter;
  await sql.begin(() => {
    waiter = inTrace('waiter', () => sql.begin(() => 'done'));
    return setTimeout(100);
  });
  console.log(JSON.stringify(await waiter));
  await sql.end();
}

main();
