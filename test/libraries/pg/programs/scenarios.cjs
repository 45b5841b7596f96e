const { once } = require('node:events');
const { promisify } = require('node:util');
const { SECRET, addressOf, atLeast, mark, viaCallback } = require('./common.cjs');

const SERVER = { ...addressOf('postgres'), user: 'postgres', database: 'postgres' };
const SERIES = 'select * from generate_series(1, 5)';

const ignore = () => {};
const rows = async (result) => (await result).rows;

exports.SERVER = SERVER;

exports.modules = ({ pg }) => ({ pg });

exports.seams = ({ pg }) => ({
  methods: {
    'Client.query': pg.Client.prototype.query,
    'Client.connect': pg.Client.prototype.connect,
    'Pool.connect': pg.Pool.prototype.connect,
  },
});

exports.open = async ({ pg, Cursor, QueryStream, copy }) => {
  const client = new pg.Client(SERVER);
  const pool = new pg.Pool({ ...SERVER, max: 2 }).on('error', ignore);
  await client.connect();
  await client.query('create temporary table users (name text primary key)');
  return {
    close: () => Promise.all([client.end(), pool.end()]),
    operate: () => client.query('select 1'),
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
      timeout: () => {
        // Early versions have this option only for a whole pool.
        if (atLeast('8.23')) return pool.query({ text: 'select pg_sleep(0.3)', query_timeout: 20 });
        const impatient = new pg.Pool({ ...SERVER, query_timeout: 20 });
        return impatient.query('select pg_sleep(1)').finally(() => impatient.end());
      },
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
        await (atLeast('8.7') ? cursor.close() : promisify(cursor.close).call(cursor));
        return first;
      },
      'failing cursor': () => {
        const cursor = client.query(new Cursor('select $1::int', [SECRET]));
        return atLeast('8.7') ? cursor.read(1) : promisify(cursor.read).call(cursor, 1);
      },
      stream: () => client.query(new QueryStream(SERIES, [], { batchSize: 2 })).toArray(),
      'closed cursor': async () => {
        const cursor = client.query(new Cursor(SERIES));
        await promisify(cursor.read).call(cursor, 2);
        await viaCallback((done) => cursor.close(done));
        await client.query('select 1');
      },
      'copy out': async () => {
        const stream = client.query(copy.to('copy (select 1) to stdout'));
        await once(
          stream.once('data', () => mark('in listener')),
          'end',
        );
        // The stream ends before the statement does.
        await client.query('select 1');
      },
      'copy in': async () => {
        const stream = client.query(copy.from('copy users from stdin'));
        stream.on('finish', () => mark('in listener'));
        await once(stream.end(`other ${SECRET}\n`), 'finish');
        await client.query('select 1');
      },
      'lost connection': () => pool.query('select pg_terminate_backend(pg_backend_pid())'),
    },
  };
};

exports.connect = ({ pg }) => {
  const pool = new pg.Pool({ ...SERVER, max: 2 });
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return { pool, close: () => pool.end() };
};

exports.routes = {
  async promises({ pool }, tag) {
    await pool.query(`select 1 as ${tag}`);
    mark(tag);
    const pooled = await pool.connect();
    await pooled.query(`select 2 as ${tag}`).finally(() => pooled.release());
  },
  callbacks: ({ pool }, tag) =>
    new Promise((resolve, reject) => {
      pool.query(`select 1 as ${tag}`, (error) => {
        if (error) return reject(error);
        mark(tag);
        pool.connect((error, pooled, release) => {
          if (error) return reject(error);
          pooled.query(`select 2 as ${tag}`, (error) => {
            release(error);
            if (error) reject(error);
            else resolve();
          });
        });
      });
    }),
};
