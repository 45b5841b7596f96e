// Prisma on MySQL, through the driver mariadb.
const { PrismaMariaDb } = require('@prisma/adapter-mariadb');
const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, inTrace } = require('./common.cjs');
const { PrismaClient } = require('./mysql-client');

async function main() {
  const pool = {
    ...addressOf('mariadb'),
    user: 'root',
    database: 'test',
    connectionLimit: 2,
    connectTimeout: 30_000,
    acquireTimeout: 60_000,
  };
  const client = new PrismaClient({
    adapter: new PrismaMariaDb(pool),
    transactionOptions: { maxWait: 60_000, timeout: 60_000 },
  });
  const { user } = client;
  await client.$executeRawUnsafe(
    'create or replace table User (id int primary key, name varchar(20) unique not null)',
  );
  const create = () => user.createMany({ data: { id: 1, name: SECRET } });
  const results = [
    await inTrace('create', create),
    await inTrace('duplicate', () =>
      startActiveSpan('caller', async () => await create()).catch(({ code }) => code),
    ),
    await inTrace('transaction', () => client.$transaction((inside) => inside.user.findMany())),
    ...(await Promise.all(
      Array.from({ length: 10 }, (_, number) =>
        inTrace(`find ${number}`, () => user.findMany({ where: { name: SECRET } })),
      ),
    )),
  ];
  await client.$disconnect();
  console.log(JSON.stringify(results));
}

main();
