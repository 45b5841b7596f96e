const { MongoClient } = require('mongodb');
const { URL } = require('./scenarios.cjs');

module.exports = {
  'an unhandled rejection': async () => {
    const client = await new MongoClient(URL).connect();
    client.db().command({ missing: 1 });
  },
};
