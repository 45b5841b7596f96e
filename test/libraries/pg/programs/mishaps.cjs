const { Client, Query } = require('pg');
const { SERVER } = require('./scenarios.cjs');

const MISSING = 'select * from missing';

function fail() {
  throw new Error('the callback failed');
}

async function withClient(work) {
  const client = new Client(SERVER);
  await client.connect();
  work(client);
  await new Promise((resolve) => client.once('drain', resolve));
  await client.end();
}

module.exports = {
  'an unhandled rejection': () => withClient((client) => client.query(MISSING)),
  'a query with no error listener': () => withClient((client) => client.query(new Query(MISSING))),
  'a callback that throws': () => withClient((client) => client.query('select 1', fail)),
};
