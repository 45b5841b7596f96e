const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const { trace } = require('@opentelemetry/api');
const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, atLeast, mark, viaCallback } = require('./common.cjs');

const { host, port } = addressOf('mongodb');
const URL = `mongodb://${host}:${port}/test`;

exports.URL = URL;

/** Runs share the server, so each has a database of its own. */
exports.newDatabase = () => `run_${randomUUID()}`;

/** The message without the name of this run's database. */
const failureOf = (promise) =>
  promise.catch((error) => {
    throw new Error(error.message.replace(/run_[\w-]+/, 'run'));
  });

exports.open = async ({ mongodb: { MongoClient, ObjectId } }) => {
  const client = await new MongoClient(URL, { maxPoolSize: 2 }).connect();
  const db = client.db(exports.newDatabase());
  const orders = db.collection('orders');
  const shared = client.db('test').collection('orders');
  const taken = { card: 4111, name: SECRET };
  await orders.insertMany([{ _id: taken }, { _id: 1 }, { _id: 2 }, { _id: 3 }]);

  const bulkInsert = (...ids) =>
    client.bulkWrite(
      ids.map((_id) => ({ namespace: orders.namespace, name: 'insertOne', document: { _id } })),
    );

  async function inTransaction(work) {
    const session = client.startSession();
    try {
      await session.withTransaction(() => work(session));
    } finally {
      await session.endSession();
    }
  }

  return {
    close: () => client.close(),
    scenarios: {
      find: () => shared.find({ name: SECRET, total: { $in: [1, 2, 3] } }).toArray(),
      'values of every type': async () => {
        const id = new ObjectId(Buffer.from(SECRET.padEnd(12)));
        const order = () => ({ id, at: new Date(), bytes: Buffer.from(SECRET), like: new RegExp(SECRET) });
        return (await shared.insertMany([order(), order()])).insertedCount;
      },
      duplicate: () => failureOf(orders.insertOne({ _id: taken })),
      'duplicate in a batch': () =>
        failureOf(orders.insertMany([{ _id: taken }, { _id: 1 }], { ordered: false })),
      ...(atLeast('7') && {
        'bulk write': async () => (await bulkInsert(6, 7)).insertedCount,
        'duplicate in a bulk write': () => failureOf(bulkInsert(8, taken)),
      }),
      'masked above': () => failureOf(startActiveSpan('caller', () => orders.insertOne({ _id: taken }))),
      'refused command': () => shared.findOneAndUpdate({ _id: 1 }, { $inc: { total: SECRET } }),
      'write concern': () =>
        orders.insertOne({ _id: 4 }, { writeConcern: { w: 2 } }).catch((error) => error.code),
      cursor: async () => {
        for await (const _ of orders.find({ _id: { $in: [1, 2, 3] } }, { batchSize: 2 })) mark('in loop');
      },
      'dropped cursor': async () => {
        const cursor = orders.find({}, { batchSize: 2 });
        await cursor.next();
        await cursor.close();
      },
      callback: () =>
        viaCallback((done) =>
          atLeast('5') ? orders.findOne({ _id: 1 }).then(() => done()) : orders.findOne({ _id: 1 }, done),
        ),
      transaction: () => inTransaction((session) => orders.deleteOne({ _id: 3 }, { session })),
      'failing transaction': () =>
        failureOf(inTransaction((session) => orders.insertOne({ _id: taken }, { session }))),
      'change stream': async () => {
        const stream = orders.watch();
        const changed = new Promise((resolve) => stream.on('change', () => resolve(trace.getActiveSpan())));
        await once(stream.cursor, 'init');
        await orders.insertOne({ _id: 5 });
        const isInTrace = (await changed) !== undefined;
        await stream.close();
        return { isInTrace };
      },
      authentication: async () => {
        await db.command({ createUser: SECRET, pwd: SECRET, roles: [] });
        const auth = { username: SECRET, password: SECRET };
        const another = await new MongoClient(URL, { auth, authSource: db.databaseName }).connect();
        await another.db().command({ ping: 1 });
        await another.close();
      },
    },
  };
};

exports.connect = ({ mongodb: { MongoClient } }) => {
  const client = new MongoClient(URL, { maxPoolSize: 2, retryReads: false, directConnection: true });
  // Later versions connect at the first command.
  const ready = atLeast('4.7') ? undefined : client.connect();
  return { client, ready, close: () => client.close() };
};

exports.routes = {
  async commands({ client, ready }, tag) {
    await ready;
    const orders = client.db().collection('none');
    const query = { [tag]: 1 };
    await (atLeast('5')
      ? orders.distinct('name', query)
      : new Promise((resolve, reject) =>
          orders.distinct('name', query, (error) => {
            mark(tag);
            return error ? reject(error) : resolve();
          }),
        ));
    if (atLeast('5')) mark(tag);
    await orders.find({ [tag]: 2 }).toArray();
  },
};
