// One call for each library, under a span whose name tells the caller. It loads none of the libraries itself.
const { once } = require('node:events');
const { trace } = require('@opentelemetry/api');

const ports = JSON.parse(process.env.PORTS);
const POSTGRES = { host: '127.0.0.1', port: ports.postgres, user: 'postgres', database: 'postgres' };
const REDIS = { host: '127.0.0.1', port: ports.redis };

function under(name, work) {
  return trace.getTracer('app').startActiveSpan(name, (span) => work().finally(() => span.end()));
}

const askPg = (pg, name = 'pg') =>
  under(name, async () => {
    const pool = new pg.Pool(POSTGRES);
    const { rows } = await pool.query('SELECT 1 AS one');
    await pool.end();
    console.log(name, rows[0].one);
  });

const askPostgres = (postgres, name = 'postgres') =>
  under(name, async () => {
    const sql = postgres({ ...POSTGRES, fetch_types: false });
    const [row] = await sql`SELECT 1 AS one`;
    await sql.end();
    console.log(name, row.one);
  });

const askRedis = (Redis, name = 'ioredis') =>
  under(name, async () => {
    const redis = new Redis(REDIS);
    // A channel announces a command that was queued only when it is sent.
    await once(redis, 'ready');
    console.log(name, await redis.get('nothing'));
    redis.disconnect();
  });

/** The last line of output: the report's rows, but for the parts of Node. */
function printRows(instrumentation) {
  const rows = instrumentation.libraries().filter(({ name }) => name !== 'http' && name !== 'undici');
  console.log(JSON.stringify(rows));
}

module.exports = { POSTGRES, REDIS, askPg, askPostgres, askRedis, printRows, under };
