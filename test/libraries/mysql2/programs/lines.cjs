const { addressOf, viaCallback } = require('./common.cjs');

module.exports = async ({ mysql2 }) => {
  const pool = mysql2.createPool({ ...addressOf('mariadb'), user: 'root', connectionLimit: 1 });
  const scenarios = {
    async connection() {
      const connection = await pool.promise().getConnection();
      await connection.query('select 1'); // <- connection
      connection.release();
    },
    query: () => pool.promise().query('select 2'), // <- query
    execute: () => pool.promise().execute('select ?', [3]), // <- execute
    callback: () => viaCallback((done) => pool.query('select 4', done)), // <- callback
  };
  return { scenarios, close: () => pool.promise().end() };
};
