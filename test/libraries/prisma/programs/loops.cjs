const library = require('./load.cjs');
const { addressOf, playEach, sixTimes } = require('./common.cjs');
const { withTable } = require('./scenarios.cjs');

const IDS = [1, 2, 3, 4, 5, 6];
const data = (id) => ({ data: { id, name: `user ${id}` } });

async function main() {
  const client = await withTable(library);
  const { user } = client;
  const pg = new library.pg.Client({ ...addressOf('postgres'), user: 'postgres' });
  await pg.connect();
  await pg.query('create temporary table items (id int)');
  const insert = (id) => pg.query('insert into items values ($1)', [id]);
  async function inTransaction(work) {
    await pg.query('BEGIN');
    await work();
    await pg.query('COMMIT');
  }
  await playEach({
    loop: () => sixTimes((id) => user.findFirst({ where: { id } })),
    'look-ups that Prisma joins': () => Promise.all(IDS.map((id) => user.findUnique({ where: { id } }))),
    'list as a transaction': () => client.$transaction(IDS.map((id) => user.create(data(id)))),
    'reads as a list': () => client.$transaction(IDS.map((id) => user.findFirst({ where: { id } }))),
    'writes in a transaction': () =>
      client.$transaction((tx) => sixTimes((id) => tx.user.create(data(10 + id)))),
    'reads in a transaction': () =>
      client.$transaction((tx) => sixTimes((id) => tx.user.findFirst({ where: { id } }))),
    'pg: bulk insert': () => inTransaction(() => sixTimes(insert)),
    'pg: a transaction for each': () => sixTimes((id) => inTransaction(() => insert(id))),
    'pg: reads in a transaction': () =>
      inTransaction(() => sixTimes((id) => pg.query(`select *\n  from items where id = ${id}`))),
  });
  await Promise.all([client.$disconnect(), pg.end()]);
}

main();
