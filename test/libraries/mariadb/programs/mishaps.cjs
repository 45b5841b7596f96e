const { createConnection } = require('mariadb');
const { SERVER, withoutId } = require('./scenarios.cjs');

module.exports = {
  async 'an unhandled rejection'() {
    const connection = await createConnection(SERVER);
    withoutId(connection.query('select * from missing'));
    await connection.ping();
    await connection.end();
  },
};
