const { once } = require('node:events');
const { POSTGRES, SECRET, mark, viaCallback } = require('../common.cjs');

module.exports = async ({ pg, Cursor, QueryStream }) => {
  const client = new pg.Client(POSTGRES);
  const pool = new pg.Pool({ ...POSTGRES, max: 2 });
  await client.connect();
  await client.query('create temporary table users (name text primary key)');
  const rows = async (result) => (await result).rows;
  const SERIES = 'select * from generate_series(1, 5)';
  return {
    close: () => Promise.all([client.end(), pool.end()]),
    scenarios: {
      literal: () => rows(client.query(`select name from users where name = '${SECRET}'`)),
      parameter: () => rows(client.query('insert into users values ($1)', [SECRET])),
      prepared: () => rows(client.query({ name: 'echo', text: 'select $1::text as echo', values: [SECRET] })),
      duplicate: () => client.query('insert into users values ($1)', [SECRET]),
      'quoting error': () => client.query('select $1::int', [SECRET]),
      'syntax error': () => client.query(`select 1 '${SECRET}'`),
      'stack of an error': async function caller() {
        try {
          await client.query('select * from missing');
        } catch (error) {
          return error.stack.includes(caller.name);
        }
      },
      callback: () => rows(viaCallback((done) => client.query('select 1', done))),
      'failing callback': () => viaCallback((done) => client.query('select $1::int', [SECRET], done)),
      'callback in config': () =>
        rows(viaCallback((callback) => client.query({ text: 'select $1::int', values: [1], callback }))),
      'reused config': async () => {
        const config = Object.freeze({ text: 'select 1' });
        return [await rows(client.query(config)), await rows(client.query(config))];
      },
      'no query': () => client.query(null),
      timeout: () => pool.query({ text: 'select pg_sleep(0.3)', query_timeout: 20 }),
      transaction: async () => {
        for (const sql of ['begin', 'delete from users', 'rollback']) await client.query(sql);
      },
      emitter: async () => {
        const query = client.query(new pg.Query('select 1'));
        await once(
          query.on('row', () => mark('in listener')),
          'end',
        );
      },
      cursor: async () => {
        const cursor = client.query(new Cursor(SERIES));
        const first = await viaCallback((done) => cursor.read(2, done));
        await cursor.close();
        return first;
      },
      'failing cursor': () => client.query(new Cursor('select $1::int', [SECRET])).read(1),
      stream: () => client.query(new QueryStream(SERIES, [], { batchSize: 2 })).toArray(),
      'lost connection': () => pool.query('select pg_terminate_backend(pg_backend_pid())'),
    },
    routes: {
      async promises(tag) {
        await pool.query(`select 1 as ${tag}`);
        mark(tag);
        const pooled = await pool.connect();
        await pooled.query(`select 2 as ${tag}`);
        pooled.release();
      },
      callbacks: (tag) =>
        new Promise((resolve) => {
          pool.query(`select 1 as ${tag}`, () => {
            mark(tag);
            pool.connect((_error, pooled, release) =>
              pooled.query(`select 2 as ${tag}`, () => resolve(release())),
            );
          });
        }),
    },
  };
};
