const { postgres } = require('./load.cjs');
const { SERVER } = require('./scenarios.cjs');

module.exports = {
  'an unhandled rejection': async () => {
    const sql = postgres({ ...SERVER, max: 1 });
    sql.unsafe('select * from missing').execute();
    await sql`select 1`;
    await sql.end();
  },
};
