const { addressOf, viaCallback } = require('./common.cjs');

module.exports = async ({ pg }) => {
  const pool = new pg.Pool({ ...addressOf('postgres'), user: 'postgres', max: 1 });
  const scenarios = {
    // It comes before a query of the pool's, which then starts inside this `release()`.
    async client() {
      const client = await pool.connect();
      await client.query('select 1'); // <- client
      client.release();
    },
    pool: () => pool.query('select 2'), // <- pool
    callback: () => viaCallback((done) => pool.query('select 3', done)), // <- callback
    inCallback: () =>
      viaCallback((done) =>
        pool.connect((_error, client, release) => {
          client.query('select 4', () => done(release())); // <- inCallback
        }),
      ),
    async several() {
      const first = pool.query('select 5'); // <- several
      await pool.query('select 6'); // <- several
      await first;
    },
  };
  return { scenarios, close: () => pool.end() };
};
