const { mongodb } = require('./load.cjs');
const { playEach, sixTimes } = require('./common.cjs');
const { URL, newDatabase } = require('./scenarios.cjs');

async function main() {
  const client = await new mongodb.MongoClient(URL).connect();
  const orders = client.db(newDatabase()).collection('orders');
  await orders.insertMany(Array.from({ length: 10 }, (_, shop) => ({ shop })));
  const inTransaction = (work) => client.withSession((session) => session.withTransaction(work));
  await playEach({
    loop: () => sixTimes((shop) => orders.findOne({ shop })),
    cursor: () => orders.find({}, { batchSize: 1 }).toArray(),
    inserts: () => sixTimes((shop) => orders.insertOne({ shop })),
    'inserts in a transaction': () =>
      inTransaction((session) => sixTimes((shop) => orders.insertOne({ shop }, { session }))),
    'reads in a transaction': () =>
      inTransaction((session) => sixTimes((shop) => orders.findOne({ shop }, { session }))),
  });
  await client.close();
}

main();
