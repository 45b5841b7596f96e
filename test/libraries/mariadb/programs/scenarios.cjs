const { once } = require('node:events');
const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, mark, viaCallback } = require('./common.cjs');

// With `logParam`, an error's message has the values.
const SERVER = {
  ...addressOf('mariadb'),
  user: 'root',
  database: 'test',
  logParam: true,
  connectTimeout: 30_000,
};

/** The message without the connection's id, which differs from run to run. */
const withoutId = (promise) =>
  promise.catch((error) => {
    throw new Error(error.message.replace(/conn:\d+/, 'conn'));
  });

exports.SERVER = SERVER;
exports.withoutId = withoutId;

exports.open = async ({ mariadb, withCallbacks }) => {
  const connection = await mariadb.createConnection(SERVER);
  await connection.query('create temporary table users (name varchar(20) primary key)');
  const insert = async () => (await connection.query('insert into users values (?)', [SECRET])).affectedRows;
  const insertAll = async (bulk) =>
    void (await connection.batch({ sql: 'insert into users values (?)', bulk }, [
      [`a${bulk}`],
      [`b${bulk}`],
    ]));
  return {
    close: () => connection.end(),
    scenarios: {
      literal: () => connection.query(`select name from users where name = '${SECRET}'`),
      parameter: insert,
      duplicate: () => withoutId(insert()),
      'masked above': () => withoutId(startActiveSpan('caller', insert)),
      'syntax error': () => withoutId(connection.query(`select from '${SECRET}'`)),
      'executed twice': async () => [
        await connection.execute('select ? as echo', [SECRET]),
        await connection.execute('select ? as echo', [SECRET]),
      ],
      'failing prepare': () => withoutId(connection.execute('select ? from missing', [SECRET])),
      statement: async () => {
        const statement = await connection.prepare('select ? as other');
        const rows = [await statement.execute([SECRET]), await statement.executeStream([SECRET]).toArray()];
        statement.close();
        return rows;
      },
      batch: () => insertAll(true),
      'batch without bulk': () => insertAll(false),
      transaction: async () => {
        await connection.beginTransaction();
        await connection.query('delete from users');
        await connection.rollback();
      },
      stream: async () => {
        const rows = connection.queryStream('select seq from seq_1_to_2');
        await once(
          rows.on('data', () => mark('in listener')),
          'end',
        );
      },
      'session set-up': async () => {
        const options = {
          initSql: 'set @one = 1',
          sessionVariables: { wait_timeout: 100 },
          timezone: '+01:00',
        };
        const other = await mariadb.createConnection({ ...SERVER, ...options });
        await other.reset();
        return other.query('select cast(@one as char) as one').finally(() => other.end());
      },
      'closed connection': async () => {
        const other = await mariadb.createConnection(SERVER);
        await other.end();
        return withoutId(other.query('select 1'));
      },
      'full pool': async () => {
        const pool = mariadb.createPool({ ...SERVER, connectionLimit: 1, acquireTimeout: 60_000 });
        const held = await pool.getConnection();
        const refused = pool.query('select 1').catch((error) => error.code);
        await once(pool, 'enqueue');
        await Promise.all([pool.end(), held.release()]);
        return refused;
      },
      cluster: async () => {
        const cluster = mariadb.createPoolCluster();
        cluster.add('only', { ...SERVER, connectionLimit: 1 });
        return cluster
          .of('only')
          .query('select 1')
          .finally(() => cluster.end());
      },
      callbacks: async () => {
        const other = withCallbacks.createConnection(SERVER);
        // Before the handshake is over.
        const rows = await viaCallback((done) => other.query('select ? as echo', [SECRET], done));
        await viaCallback((done) => other.execute('select ? as echo', [SECRET], done));
        await viaCallback((done) => other.ping(done));
        await viaCallback((done) => other.end(done));
        return rows;
      },
      listeners: async () => {
        const other = withCallbacks.createConnection(SERVER);
        await once(
          other.query('select 1').on('data', () => mark('in listener')),
          'end',
        );
        await new Promise((resolve) => other.end(resolve));
      },
    },
  };
};

exports.connect = ({ mariadb, withCallbacks }) => {
  const [pool, other] = [mariadb, withCallbacks].map((one) =>
    one.createPool({ ...SERVER, connectionLimit: 2, acquireTimeout: 60_000 }),
  );
  return {
    pool,
    other,
    close: () => Promise.all([pool.end(), new Promise((resolve) => other.end(resolve))]),
  };
};

exports.routes = {
  async promises({ pool }, tag) {
    await pool.query(`select 1 as ${tag}`);
    mark(tag);
    const pooled = await pool.getConnection();
    await pooled.execute(`select 2 as ${tag}`).finally(() => pooled.release());
  },
  callbacks: ({ other }, tag) =>
    new Promise((resolve, reject) => {
      other.query(`select 1 as ${tag}`, (error) => {
        if (error) return reject(error);
        mark(tag);
        other.execute(`select 2 as ${tag}`, (error) => (error ? reject(error) : resolve()));
      });
    }),
};
