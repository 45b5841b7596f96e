const { once } = require('node:events');
const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, atLeast, mark, viaCallback } = require('./common.cjs');

const SERVER = { ...addressOf('mariadb'), user: 'root', database: 'test' };

const rows = async (result) => (await result)[0];

exports.SERVER = SERVER;

exports.modules = ({ mysql2 }) => ({ mysql2 });

exports.seams = ({ mysql2: { Connection, Pool } }) => ({
  methods: {
    addCommand: Connection.prototype.addCommand,
    execute: Connection.prototype.execute,
    getConnection: Pool.prototype.getConnection,
  },
  channels: ['mysql2:query', 'mysql2:execute'],
});

exports.open = async ({ mysql2 }) => {
  const connection = mysql2.createConnection(SERVER);
  const promised = connection.promise();
  const pool = mysql2.createPool({ ...SERVER, connectionLimit: 2 });
  await promised.query('create temporary table users (name varchar(20) primary key)');
  return {
    close: () => Promise.all([promised.end(), pool.promise().end()]),
    operate: () => promised.query('select 1'),
    scenarios: {
      literal: () => rows(promised.query(`select name from users where name = "${SECRET}"`)),
      parameter: () => rows(promised.query('insert into users values (?)', [SECRET])),
      prepared: () => rows(promised.execute('select ? as echo', [SECRET])),
      'object parameter': () => rows(promised.query('update users set ?', [{ name: `it's ${SECRET}` }])),
      duplicate: () => promised.execute('insert into users values (?), (?)', [SECRET, SECRET]),
      'syntax error': () => promised.query(`select from '${SECRET}'`),
      'failing prepare': () => promised.execute('select * from missing'),
      callback: () => viaCallback((done) => connection.query('select 1', done)),
      'failing callback': () => viaCallback((done) => connection.execute('select * from missing', done)),
      transaction: async () => {
        await promised.beginTransaction();
        await promised.query('delete from users');
        await promised.rollback();
      },
      stream: () => {
        const stream = connection.query('select * from seq_1_to_5').stream({ highWaterMark: 2 });
        // In version 2 the stream closes before it ends, which its iterator takes for a failure.
        return atLeast('3') ? stream.toArray() : once(stream.resume(), 'end');
      },
      'failing emitter': async () => (await once(connection.query('select * from missing'), 'error'))[0].code,
      'masked above': () =>
        startActiveSpan('caller', () =>
          promised.execute('insert into users values (?), (?)', [SECRET, SECRET]),
        ),
      listeners: () =>
        once(
          connection.query('select 1').on('result', () => mark('in listener')),
          'end',
        ),
      'returned query': () =>
        viaCallback((done) => startActiveSpan('caller', () => connection.query('select 1', done))),
      ping: () => viaCallback((done) => connection.ping(done)),
      statement: async () => {
        const statement = await viaCallback((done) => connection.prepare('select ? as echo', done));
        return viaCallback((done) => statement.execute([SECRET], done));
      },
      'failing statement': async () =>
        (await promised.prepare('insert into users values (?), (?)')).execute([SECRET, SECRET]),
      'emitter that loses its connection': async () => {
        const doomed = mysql2.createConnection(SERVER);
        await once(doomed, 'connect');
        doomed.query('select sleep(1)');
        doomed.stream.destroy();
        return (await once(doomed, 'error'))[0].code;
      },
      'lost connection': () => pool.promise().query('kill connection_id()'),
      'named placeholders': () =>
        rows(promised.execute({ sql: 'select :name as echo', namedPlaceholders: true }, { name: SECRET })),
      'execute as emitter': () =>
        once(
          connection.execute('select 1').on('result', () => mark('in listener')),
          'end',
        ),
      'failing execute as emitter': async () =>
        (await once(connection.execute('select * from missing'), 'error'))[0].code,
      'closed connection': async () => {
        const closed = mysql2.createConnection(SERVER);
        await closed.promise().end();
        return viaCallback((done) => closed.query('select 1', done));
      },
      'connect and end': async () => {
        const another = mysql2.createConnection(SERVER);
        await viaCallback((done) => another.connect(done));
        await viaCallback((done) => another.end(done));
      },
      cluster: async () => {
        const cluster = mysql2.createPoolCluster();
        cluster.add('only', SERVER);
        await viaCallback((done) => cluster.of('*').query('select 1', done));
        const pooled = await viaCallback((done) => cluster.getConnection(done));
        await pooled.promise().execute('select 2');
        pooled.release();
        await viaCallback((done) => cluster.end(done));
      },
    },
  };
};

exports.connect = ({ mysql2 }) => {
  const pool = mysql2.createPool({ ...SERVER, connectionLimit: 2 });
  return { pool, close: () => pool.promise().end() };
};

exports.routes = {
  async promises({ pool }, tag) {
    await pool.promise().query(`select 1 as ${tag}`);
    mark(tag);
    const pooled = await pool.promise().getConnection();
    await pooled.execute(`select 2 as ${tag}`).finally(() => pooled.release());
  },
  callbacks: ({ pool }, tag) =>
    new Promise((resolve, reject) => {
      pool.query(`select 1 as ${tag}`, (error) => {
        if (error) return reject(error);
        mark(tag);
        pool.getConnection((error, pooled) => {
          if (error) return reject(error);
          pooled.execute(`select 2 as ${tag}`, (error) => {
            pooled.release();
            if (error) reject(error);
            else resolve();
          });
        });
      });
    }),
};
