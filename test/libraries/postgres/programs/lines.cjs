const { addressOf } = require('./common.cjs');

module.exports = async ({ postgres }) => {
  const sql = postgres({ ...addressOf('postgres'), user: 'postgres', max: 1 });
  const scenarios = {
    async awaited() {
      await sql`select 1`; // <- awaited
      await sql`select 2`; // <- awaited
    },
    async returned() {
      async function find() {
        await null;
        await null;
        return sql`select 3`;
      }
      await find(); // <- returned
    },
    all: () => Promise.all([4, 5].map((number) => sql`select ${number}::int`)), // <- all
    chained: () => sql`select 6`.then(() => {}), // <- chained
    async transaction() {
      const work = async (inside) => {
        await inside`select 7`; // <- transaction
      };
      await sql.begin(work); // <- transaction
      // Its COMMIT: // none <- transaction
    },
  };
  return { scenarios, close: () => sql.end() };
};
