// Makes the mistake that its argument names. If the process survives it, it prints `survived`.
const { once } = require('node:events');
const { MYSQL, POSTGRES, REDIS } = require('./common.cjs');

const MISSING = 'select * from missing';

function fail() {
  throw new Error('the callback failed');
}

async function withPg(work) {
  const client = new (require('pg').Client)(POSTGRES);
  await client.connect();
  work(client);
  await new Promise((resolve) => client.once('drain', resolve));
  await client.end();
}

async function withMysql(work) {
  const connection = require('mysql2').createConnection(MYSQL);
  work(connection);
  await connection.promise().ping();
  await connection.promise().end();
}

async function withIoredis(work) {
  const client = new (require('ioredis'))(REDIS);
  await once(client, 'ready');
  work(client);
  await client.quit();
}

const MISHAPS = {
  'pg: an unhandled rejection': () => withPg((client) => client.query(MISSING)),
  'pg: a query with no error listener': () =>
    withPg((client) => client.query(new (require('pg').Query)(MISSING))),
  'pg: a callback that throws': () => withPg((client) => client.query('select 1', fail)),
  'mysql2: an unhandled rejection': () => withMysql((connection) => connection.promise().query(MISSING)),
  'mysql2: a callback that throws': () => withMysql((connection) => connection.query('select 1', fail)),
  'mysql2: a query with no error listener': () => withMysql((connection) => connection.query(MISSING)),
  'mysql2: a connection with no error listener': () => {
    const connection = require('mysql2').createConnection({ ...MYSQL, database: 'missing' });
    console.log(connection.listenerCount('error'));
    return once(connection.stream, 'close');
  },
  'postgres: an unhandled rejection': async () => {
    const sql = require('postgres').default({ ...POSTGRES, max: 1 });
    sql.unsafe(MISSING).execute();
    await sql`select 1`;
    await sql.end();
  },
  'ioredis: an unhandled rejection': () => withIoredis((client) => client.call('missing')),
  'ioredis: a callback that throws': () => withIoredis((client) => client.get('user', fail)),
  'redis: an unhandled rejection': async () => {
    const client = await require('redis').createClient({ socket: REDIS }).connect();
    client.sendCommand(['missing']);
    await client.ping();
    await client.close();
  },
  'redis: a connection with no error listener': () =>
    require('redis').createClient({ socket: REDIS, database: 999 }).connect(),
};

MISHAPS[process.argv[2]]().then(() => process.once('beforeExit', () => console.log('survived')));
