const { URL, newDatabase } = require('./scenarios.cjs');

module.exports = async ({ mongodb: { MongoClient } }) => {
  const client = await new MongoClient(URL).connect();
  const db = client.db(newDatabase());
  const orders = db.collection('orders');
  return {
    close: () => client.close(),
    operations: {
      value: (text) => orders.findOne({ text }),
      key: (text) => orders.findOne({ [text]: 1 }),
      'slice as a collection': (text) => db.collection(text.slice(0, 40)).findOne({ [text.slice(0, 40)]: 1 }),
      error: (text) => orders.findOne({ name: { [`$${text}`]: 1 } }),
    },
  };
};
