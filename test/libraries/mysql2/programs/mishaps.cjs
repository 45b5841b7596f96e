const { once } = require('node:events');
const { createConnection } = require('mysql2');
const { SERVER } = require('./scenarios.cjs');

const MISSING = 'select * from missing';

function fail() {
  throw new Error('the callback failed');
}

async function withConnection(work) {
  const connection = createConnection(SERVER);
  work(connection);
  await connection.promise().ping();
  await connection.promise().end();
}

module.exports = {
  'an unhandled rejection': () => withConnection((connection) => connection.promise().query(MISSING)),
  'a callback that throws': () => withConnection((connection) => connection.query('select 1', fail)),
  'a query with no error listener': () => withConnection((connection) => connection.query(MISSING)),
  'an execute with no error listener': () => withConnection((connection) => connection.execute(MISSING)),
  'a connection with no error listener': () => {
    const connection = createConnection({ ...SERVER, database: 'missing' });
    console.log(connection.listenerCount('error'));
    return once(connection.stream, 'close');
  },
};
