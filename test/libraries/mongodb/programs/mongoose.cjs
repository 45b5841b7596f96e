// Callers whose queries Mongoose holds back until another caller connects, and then a duplicate key.
const mongoose = require('mongoose');
const { startActiveSpan } = require('tracehost');
const { SECRET, inTrace, mark } = require('./common.cjs');
const { URL, newDatabase } = require('./scenarios.cjs');

const schema = new mongoose.Schema({ _id: String }, { autoCreate: false, autoIndex: false });
const Order = mongoose.model('Order', schema);

async function main() {
  const callers = Array.from({ length: 10 }, (_, number) =>
    inTrace(`buffered ${number}`, async () => {
      await Order.create({ _id: `${SECRET}${number}` });
      mark('between');
      await Order.find({ _id: SECRET });
    }),
  );
  callers.push(inTrace('buffered find', () => Order.findOne({ _id: SECRET }).exec()));
  await new Promise(setImmediate);
  await inTrace('connects', () => mongoose.connect(URL, { dbName: newDatabase(), maxPoolSize: 2 }));
  await Promise.all(callers);
  const duplicate = await inTrace('duplicate', () =>
    startActiveSpan('caller', () => Order.create({ _id: `${SECRET}0` })),
  );
  await mongoose.connection.collection('orders').findOne({});
  await mongoose.disconnect();
  console.log(JSON.stringify(duplicate));
}

main();
