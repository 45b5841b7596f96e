const { SECRET, addressOf, atLeast, mark } = require('./common.cjs');

const SERVER = { ...addressOf('postgres'), user: 'postgres', database: 'postgres' };

exports.SERVER = SERVER;

exports.seams = () => ({ channels: ['postgres:query'] });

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
      'first query': () => pool`select 1`,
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
    const reserved = atLeast('3.4') ? await pool.reserve() : pool;
    await reserved`select 2 as ${pool.unsafe(tag)}`.finally(() => reserved.release?.());
  },
  transactions: ({ pool }, tag) =>
    pool.begin((inside) =>
      inside`select 1 as ${pool.unsafe(tag)}`.then(() => {
        mark(tag);
        return inside`select 2 as ${pool.unsafe(tag)}`;
      }),
    ),
};
