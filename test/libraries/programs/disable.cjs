// Disables the instrumentation while a query of each client is under way, and then sends another.
require('tracehost/register');
const { channel } = require('node:diagnostics_channel');
const { once } = require('node:events');
const { setImmediate } = require('node:timers/promises');
const { instrument } = require('tracehost/instrument');
const { MYSQL, POSTGRES, REDIS, inTrace } = require('./common.cjs');
const { pg, mysql2, postgres, Redis, redis, graphql } = require('./libraries.cjs');

const CHANNELS = [
  'mysql2:query',
  'postgres:query',
  'ioredis:command',
  'node-redis:command',
  'graphql:execute',
];
const methods = () => ({
  'Client.query': pg.Client.prototype.query,
  'Client.connect': pg.Client.prototype.connect,
  'Pool.connect': pg.Pool.prototype.connect,
  'RedisClientPool.execute': redis.RedisClientPool.prototype.execute,
});
const originals = methods();
const state = () => ({
  wrapped: Object.keys(originals).filter((name) => methods()[name] !== originals[name]),
  subscribed: CHANNELS.filter((name) =>
    ['start', 'end', 'asyncStart', 'error'].some(
      (event) => channel(`tracing:${name}:${event}`).hasSubscribers,
    ),
  ),
});

async function main() {
  const instrumentation = instrument();
  const client = new pg.Client(POSTGRES);
  await client.connect();
  const mysql = mysql2.createConnection(MYSQL).promise();
  const sql = postgres(POSTGRES);
  const ioredis = new Redis(REDIS);
  await once(ioredis, 'ready');
  const nodeRedis = await redis.createClient({ socket: REDIS }).connect();
  const schema = graphql.buildSchema('type Query { later: Int }');
  const document = graphql.parse('{ later }');
  const queryAll = () =>
    Promise.all([
      client.query('select 1'),
      mysql.query('select 1'),
      sql`select 1`.execute(),
      ioredis.get('user'),
      nodeRedis.get('user'),
      graphql.execute({ schema, document, rootValue: { later: () => setImmediate(1) } }),
    ]);
  const enabled = state();
  // Postgres.js starts a query in a microtask.
  await inTrace('under way', () =>
    Promise.all([queryAll(), Promise.resolve().then(instrumentation.disable)]),
  );
  await inTrace('afterwards', queryAll);
  await Promise.all([client.end(), mysql.end(), sql.end(), ioredis.quit(), nodeRedis.close()]);
  console.log(JSON.stringify({ enabled, disabled: state() }));
}

main();
