const mongoose = require('mongoose');
const { addressOf } = require('./common.cjs');

module.exports = async ({ mongodb }) => {
  const url = `mongodb://127.0.0.1:${addressOf('mongodb').port}/lines`;
  const options = { maxPoolSize: 1, directConnection: true };
  // Neither is connected yet when the first calls come.
  const client = new mongodb.MongoClient(url, options);
  const connection = mongoose.createConnection(url, { ...options, autoIndex: false, autoCreate: false });
  const orders = client.db().collection('orders');
  const Order = connection.model('Order', new mongoose.Schema({ name: String }));
  const scenarios = {
    async driver() {
      await orders.insertOne({}); // <- driver
      await orders.findOne({}); // <- driver
      await orders.find({}).limit(1).toArray(); // <- driver
    },
    async all() {
      await Promise.all([1, 2].map((number) => orders.findOne({ number }))); // <- all
    },
    async returned() {
      const find = () => orders.findOne({});
      await find(); // <- returned
    },
    async mongoose() {
      await Order.create({ name: 'a' }); // <- mongoose
      await Order.findOne({ name: 'a' }); // <- mongoose
      await Order.find().limit(1).exec(); // <- mongoose
    },
  };
  return { scenarios, close: () => Promise.all([client.close(), connection.close()]) };
};
