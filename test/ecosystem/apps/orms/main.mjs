// Fails queries that hold a secret, through each ORM on each server, and passes the errors on as apps do.
import { SpanStatusCode } from '@opentelemetry/api';
import mysql2 from 'mysql2/promise';
import pg from 'pg';
import { getActiveSpan, startActiveSpan } from 'tracehost';
import { ORMS } from './open.mjs';

const SECRET = 'hunter2@example.com';
const ports = JSON.parse(process.env.SERVER_PORTS);
const host = '127.0.0.1';
const SERVERS = {
  PostgreSQL: {
    isPostgres: true,
    address: { host, port: ports.postgres, user: 'postgres', database: 'postgres' },
  },
  MariaDB: { isPostgres: false, address: { host, port: ports.mariadb, user: 'root', database: 'test' } },
};

const FAILURES = {
  'a duplicate key': (orm) => orm.insert('people', { name: SECRET, age: '7' }),
  'a value of the wrong type': (orm) => orm.insert('people', { name: 'other', age: SECRET }),
  'a missing table': (orm) => orm.find('missing', SECRET),
};

const fail = (message) => getActiveSpan().setStatus({ code: SpanStatusCode.ERROR, message });
const WAYS = {
  thrown: (error) => Promise.reject(error),
  wrapped: (cause) => Promise.reject(new Error(`cannot save: ${cause.message}`, { cause })),
  'quoted twice': ({ message }) => Promise.reject(new Error(`${message} (${message})`)),
  'quoted as JSON': ({ message }) => Promise.reject(new Error(JSON.stringify({ message }))),
  'set as the status': ({ message }) => fail(message),
  'recorded by hand': (error) => getActiveSpan().recordException(error) ?? fail(String(error)),
  'thrown in another trace': (error) =>
    startActiveSpan('elsewhere', { root: true }, () => Promise.reject(error)),
};

const cases = [];
for (const [serverName, server] of Object.entries(SERVERS)) {
  const admin = server.isPostgres
    ? new pg.Pool(server.address)
    : await mysql2.createConnection(server.address);
  await admin.query('create table people (name varchar(50) primary key, age int)');
  await admin.query(`insert into people values ('${SECRET}', 7)`);
  await admin.end();
  for (const [ormName, open] of Object.entries(ORMS)) {
    const orm = await open(server);
    if (orm === undefined) continue;
    for (const [failureName, query] of Object.entries(FAILURES))
      for (const [wayName, passOn] of Object.entries(WAYS)) {
        const name = `${ormName}, ${serverName}: ${failureName}, ${wayName}`;
        const handler = async () => {
          try {
            await query(orm);
          } catch (error) {
            cases.push({ name, holdsSecret: error.message.includes(SECRET) });
            await passOn(error);
          }
        };
        await startActiveSpan(name, () => startActiveSpan('handler', handler)).catch(() => {});
      }
    await orm.close();
  }
}
console.log(JSON.stringify(cases));
