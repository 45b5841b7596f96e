const { randomUUID } = require('node:crypto');
const { startActiveSpan, withoutTracing } = require('tracehost');
const { SECRET, addressOf, mark } = require('./common.cjs');

/** Runs share the server, so each has a database of its own. */
const DATABASE = `run_${randomUUID().replaceAll('-', '')}`;

function clientOf({ prisma, adapter }, database = DATABASE) {
  const pool = { ...addressOf('postgres'), user: 'postgres', database, max: 2 };
  return new prisma.PrismaClient({
    adapter: new adapter.PrismaPg(pool),
    transactionOptions: { maxWait: 60_000, timeout: 60_000 },
  });
}

async function withTable(library) {
  const admin = clientOf(library, 'postgres');
  await admin.$executeRawUnsafe(`create database ${DATABASE}`);
  await admin.$disconnect();
  const client = clientOf(library);
  await client.$executeRawUnsafe('create table "User" (id int primary key, name text unique not null)');
  return client;
}

/** Its message has lines of this file, which differ in a bundle. */
const failureOf = (promise) =>
  promise.catch((error) => ({
    type: error.code ?? error.name,
    hasSecret: error.message.includes(SECRET) && SECRET,
  }));

/** On another SDK's spans an error is known only by its identity, and not by its text. */
const wrapped = (cause) =>
  new Error(`No users: ${cause.message}`, process.argv.includes('official-sdk') ? { cause } : {});

exports.withTable = withTable;

exports.modules = ({ prisma, pg }) => ({ prisma, pg });

exports.open = async (library) => {
  const client = await withTable(library);
  const { user } = client;
  const taken = { id: 1, name: SECRET };
  const invalid = () => user.findMany({ where: { name: SECRET, id: 'one' } });
  return {
    close: () => client.$disconnect(),
    operate: () => user.count().then(),
    scenarios: {
      create: () => user.create({ data: taken }),
      findMany: () => user.findMany({ where: { name: SECRET } }),
      duplicate: () => failureOf(user.create({ data: taken })),
      invalid: () => failureOf(invalid()),
      'masked above': () => failureOf(startActiveSpan('caller', async () => await invalid())),
      'wrapped above': () =>
        failureOf(
          startActiveSpan('caller', () => invalid().catch((error) => Promise.reject(wrapped(error)))),
        ),
      raw: () => failureOf(client.$queryRaw`select ${SECRET}::int`),
      batch: () => Promise.all([1, 2].map((id) => user.findUnique({ where: { id } }))),
      'two batches': () =>
        Promise.all([
          startActiveSpan('first', async () => await user.findUnique({ where: { id: 1 } })),
          startActiveSpan('second', () =>
            Promise.all(['a', 'b'].map((name) => user.findUnique({ where: { name } }))),
          ),
        ]),
      'batch that cannot be merged': () =>
        Promise.all(
          ['first', 'second'].map((name) =>
            startActiveSpan(name, async () => await user.findUnique({ where: { id: 1, NOT: { name } } })),
          ),
        ),
      transaction: () =>
        client.$transaction(async (tx) => {
          await tx.user.create({ data: { id: 2, name: 'two' } });
          mark('between');
          return tx.user.findUnique({ where: { id: 2 } });
        }),
      'failing transaction': () => failureOf(client.$transaction((tx) => tx.user.create({ data: taken }))),
      'list as a transaction': () =>
        client.$transaction([user.findMany(), user.deleteMany({ where: { id: 2 } })]),
    },
  };
};

exports.beforeRestart = (library) => withoutTracing(async () => (await withTable(library)).$disconnect());

exports.connect = (library) => {
  const client = clientOf(library);
  return { client, close: () => client.$disconnect() };
};

exports.routes = {
  async lookUps({ client }, tag) {
    await client.user.findUnique({ where: { id: 1 } });
    mark(tag);
    await client.user.findMany();
  },
  transactions: ({ client }) => client.$transaction((tx) => tx.user.findUnique({ where: { id: 1 } })),
};
