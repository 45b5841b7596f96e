const { POSTGRES, SECRET, mark } = require('../common.cjs');

module.exports = async ({ postgres }) => {
  const sql = postgres({ ...POSTGRES, max: 1 });
  const pool = postgres({ ...POSTGRES, max: 2 });
  await sql`create temporary table users (name text primary key)`;
  return {
    close: () => Promise.all([sql.end(), pool.end()]),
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
    routes: {
      async promises(tag) {
        await pool`select 1 as ${pool.unsafe(tag)}`;
        mark(tag);
        const reserved = await pool.reserve();
        await reserved`select 2 as ${pool.unsafe(tag)}`;
        reserved.release();
      },
      transactions: (tag) =>
        pool.begin((inside) =>
          inside`select 1 as ${pool.unsafe(tag)}`.then(() => {
            mark(tag);
            return inside`select 2 as ${pool.unsafe(tag)}`;
          }),
        ),
    },
  };
};
