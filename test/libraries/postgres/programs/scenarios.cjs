const { once } = require('node:events');
const { createServer } = require('node:net');
const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, atLeast, mark } = require('./common.cjs');

const SERVER = { ...addressOf('postgres'), user: 'postgres', database: 'postgres' };

exports.SERVER = SERVER;

exports.modules = ({ postgres }) => ({ postgres });

exports.seams = ({ postgres }) => {
  const { handle, forEach } = postgres(SERVER).unsafe('');
  return { methods: { handle, forEach }, channels: ['postgres:query'] };
};

/** The port of a server that has just stopped. */
async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const codeOf = (error) => error.code;

exports.open = async ({ postgres }) => {
  const sql = postgres({ ...SERVER, max: 1 });
  const pool = postgres({ ...SERVER, max: 2 });
  await sql`create temporary table users (name text primary key)`;
  return {
    close: () => Promise.all([sql.end(), pool.end()]),
    operate: () => sql`select 1`.execute(),
    scenarios: {
      literal: () => sql.unsafe(`select name from users where name = '${SECRET}'`),
      parameter: () => sql`insert into users values (${SECRET})`,
      fragments: () => sql`select name from ${sql('users')} ${sql`where name = ${SECRET}`}`,
      duplicate: () => sql`insert into users ${sql({ name: SECRET })}`,
      'quoting error': () => sql`select ${SECRET}::text::int`,
      'undefined value': () => sql`select ${undefined}`,
      transaction: () =>
        sql.begin(async (inside) => {
          await inside`select name from users`;
          mark('in callback');
        }),
      'failing transaction': () => sql.begin((inside) => inside`insert into users values (${SECRET})`),
      pipeline: () => sql.begin((inside) => [inside`select 1`, inside`select name from users`]),
      cursor: async () => {
        for await (const rows of sql`select * from generate_series(1, 5)`.cursor(2)) {
          mark('in loop');
          return rows;
        }
      },
      stream: async () => (await (await sql`copy users to stdout`.readable()).toArray()).join(),
      ...(atLeast('3.4') && {
        'failing copy': async () => {
          const stream = await sql`copy users from stdin`.writable();
          const [error] = await once(stream.destroy(new Error('The source broke')), 'error');
          return [error.message, await sql`select 1 as one`];
        },
      }),
      'first query': () => pool`select 1`,
      reserved: async () => {
        const reserved = atLeast('3.4') ? await pool.reserve() : pool;
        return reserved`select 1`.finally(() => reserved.release?.());
      },
      'never awaited': () => void sql`select 1`,
      'awaited later, and twice': async () => {
        const query = sql`select 1`;
        await startActiveSpan('awaiter', async () => await query);
        return query;
      },
      'whole cursor': async () => {
        const batches = [];
        for await (const rows of sql`select * from generate_series(1, 5)`.cursor(2)) batches.push(rows);
        return batches;
      },
      'cursor that fails later': async () => {
        for await (const _rows of sql`select 1 / (4 - n) from generate_series(1, 5) n`.cursor(2));
      },
      'cursor with a callback': async () =>
        void (await sql`select * from generate_series(1, 3)`.cursor(2, () => mark('in callback'))),
      forEach: () => sql`select * from generate_series(1, 2)`.forEach(() => void mark('in callback')),
      'stream listener': async () => {
        const stream = await sql`copy users to stdout`.readable();
        await once(
          stream.on('data', () => mark('in listener')),
          'end',
        );
      },
      // Its span is named after the database, or where that is unknown after the system.
      'missing file': () =>
        postgres({ ...SERVER, database: 'postgresql' })
          .file('missing.sql')
          .catch(codeOf),
      // The transaction holds the only connection, so the query is still in the queue.
      cancelled: () =>
        sql.begin(async () => {
          const query = sql`select 1`;
          const outcome = query.catch(codeOf);
          await new Promise(setImmediate);
          query.cancel();
          return outcome;
        }),
      'database down': async () => {
        const down = postgres({ ...SERVER, port: await closedPort(), max: 1 });
        return down`select name from users`.catch(codeOf).finally(() => down.end({ timeout: 0 }));
      },
    },
  };
};

exports.connect = ({ postgres }) => {
  const pool = postgres({ ...SERVER, max: 2, backoff: () => 0, onnotice() {} });
  return { pool, close: () => pool.end({ timeout: 0 }) };
};

exports.routes = {
  async promises({ pool }, tag) {
    await pool`select 1 as ${pool.unsafe(tag)}`;
    mark(tag);
    await pool`select 2 as ${pool.unsafe(tag)}`;
  },
  transactions: ({ pool }, tag) =>
    pool.begin((inside) =>
      inside`select 1 as ${pool.unsafe(tag)}`.then(() => {
        mark(tag);
        return inside`select 2 as ${pool.unsafe(tag)}`;
      }),
    ),
};
