// The process's first failure is a duplicate key outside any trace. The app then throws it inside one.
const { MongoClient } = require('mongodb');
const { SECRET, inTrace } = require('./common.cjs');
const { startActiveSpan } = require('tracehost');
const { URL, newDatabase } = require('./scenarios.cjs');

async function main() {
  const client = await MongoClient.connect(URL);
  const orders = client.db(newDatabase()).collection('orders');
  await orders.insertOne({ _id: SECRET });
  const error = await orders.insertOne({ _id: SECRET }).catch((thrown) => thrown);
  const outcome = await inTrace('duplicate', () => startActiveSpan('caller', () => Promise.reject(error)));
  await client.close();
  console.log(JSON.stringify(outcome));
}

main();
