// Callers that wait for a pool's only connection, and callers of a pool whose database does not exist.
const { setTimeout } = require('node:timers/promises');
const { Pool } = require('pg');
const { inTrace, viaCallback } = require('./common.cjs');
const { SERVER } = require('./scenarios.cjs');

async function main() {
  const pool = new Pool({ ...SERVER, max: 1 });
  const held = await pool.connect();
  const waiting = [
    inTrace('query', () => pool.query('select 1')),
    inTrace('promise', async () => (await pool.connect()).release()),
    inTrace('callback', async () => (await viaCallback((done) => pool.connect(done))).release()),
  ];
  await setTimeout(80);
  held.release();
  await Promise.all(waiting);
  // On a busy machine any one of these may be slow, but not all.
  for (let count = 0; count < 20; count++)
    await inTrace('idle', async () => (await pool.connect()).release());
  await pool.query('select 1 as outside');
  await pool.end();

  const broken = new Pool({ connectionString: `postgres://postgres@${SERVER.host}:${SERVER.port}/missing` });
  await inTrace('failed', () => broken.query('select 1'));
  await broken.query('select 1').catch(() => {});
  console.log('{}');
}

main();
