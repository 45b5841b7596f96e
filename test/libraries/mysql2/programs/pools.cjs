// Waits for a pooled connection, in an app that loads only `mysql2/promise`.
const { once } = require('node:events');
const { createServer } = require('node:net');
const { trace } = require('@opentelemetry/api');
const mysql = require('mysql2/promise');
const { inTrace } = require('./common.cjs');
const { SERVER } = require('./scenarios.cjs');

/** Twice the shortest wait that becomes a span. */
const HOLD_MILLIS = 100;

/** A request asks while the pool's only connection is held, and another request then gives it up by `letGo`. */
async function waitBehindHolder(name, letGo) {
  const pool = mysql.createPool({ ...SERVER, connectionLimit: 1, queueLimit: 1 });
  const held = await pool.getConnection();
  const queued = once(pool, 'enqueue');
  const waiter = inTrace(name, () => pool.query('select 1'));
  await queued;
  const since = performance.now();
  await inTrace(`${name}: queue limit`, () => pool.query('select 1'));
  while (performance.now() - since < HOLD_MILLIS) await new Promise((resolve) => setTimeout(resolve, 10));
  await inTrace(`${name}: holder`, () => letGo(held));
  await waiter;
  await pool.end();
}

async function queryWhileDown() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  const pool = mysql.createPool({ ...SERVER, port });
  await inTrace('down', () => pool.query('select 1'));
  await pool.end();
}

/** The pool still lists its idle connection. */
async function queryWhenClosed() {
  const pool = mysql.createPool(SERVER);
  (await pool.getConnection()).release();
  const ended = pool.end();
  await inTrace('closed', () => pool.query('select 1'));
  await ended;
}

/** Tries until the app's own clock, which runs around ours, shows a short wait. Gives the name of that try. */
async function waitShortly() {
  const pool = mysql.createPool({ ...SERVER, connectionLimit: 1 });
  for (let attempt = 0; ; attempt++) {
    const since = performance.now();
    await inTrace(`short ${attempt}`, async () => (await pool.getConnection()).release());
    if (performance.now() - since < 40) return pool.end().then(() => `short ${attempt}`);
  }
}

/** Whether the events of a connection that a request has opened are in that request's trace. */
async function opensInTrace() {
  const inSpanAt = (emitter, event) =>
    new Promise((resolve) => emitter.once(event, () => resolve(trace.getActiveSpan() !== undefined)));
  const pool = mysql.createPool(SERVER);
  const pooled = inSpanAt(pool, 'connection');
  await inTrace('opens pooled', () => pool.query('select 1'));
  await pool.end();
  const connection = await inTrace('opens single', () => mysql.createConnection(SERVER));
  const single = inSpanAt(connection.connection.stream, 'data');
  await connection.ping();
  await connection.end();
  return { pooled: await pooled, single: await single };
}

async function main() {
  await waitBehindHolder('released', (held) => held.release());
  await waitBehindHolder('destroyed', (held) => held.destroy());
  await queryWhileDown();
  await queryWhenClosed();
  console.log(JSON.stringify({ short: await waitShortly(), opensInTrace: await opensInTrace() }));
}

main();
