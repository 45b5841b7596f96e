// What the spans say of an operation and of its failure.
import { SpanKind } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { attributeOf } from '../support/decode.mjs';
import { play, ports, spansIn, withAuto } from './play.ts';

async function spanOf(scenario) {
  const { spans } = await play(withAuto(24, 'main.cjs', '--no-requests'));
  return spansIn(spans, scenario)[0];
}

const server = (system, namespace, port) => ({
  'db.system.name': system,
  'db.namespace': namespace,
  'server.address': '127.0.0.1',
  'server.port': port,
});
const sql = (at) => (summary, text) => ({ ...at, 'db.query.summary': summary, 'db.query.text': text });
const postgres = sql(server('postgresql', 'postgres', ports.postgres));
const mysql = sql(server('mysql', 'test', ports.mysql));
const redis = (operation, more) => ({
  ...server('redis', '0', ports.redis),
  'db.operation.name': operation,
  ...more,
});
const command = (text) => redis(text.split(' ')[0], { 'db.query.text': text });

test.each([
  ['pg: literal', postgres('SELECT users', 'select name from users where name = ?')],
  ['pg: parameter', postgres('INSERT users', 'insert into users values ($1)')],
  ['pg: prepared', postgres('SELECT', 'select $1::text as echo')],
  ['pg: cursor', postgres('SELECT generate_series', 'select * from generate_series(?, ?)')],
  ['pg: stream', postgres('SELECT generate_series', 'select * from generate_series(?, ?)')],
  ['postgres: literal', postgres('SELECT users', 'select name from users where name = ?')],
  ['postgres: fragments', postgres('SELECT users', 'select name from "users" where name = $1')],
  ['mysql2: literal', mysql('SELECT users', 'select name from users where name = ?')],
  ['mysql2: prepared', mysql('SELECT', 'select ? as echo')],
  ['mysql2: object parameter', mysql('UPDATE users', 'update users set `name` = ?')],
  ...['ioredis', 'redis'].flatMap((library) => [
    [`${library}: set`, command('SET user ?')],
    [`${library}: script`, command('EVAL ? ? ?')],
    [`${library}: connect`, { ...command('GET user'), 'db.namespace': '3' }],
  ]),
  ['ioredis: hash', command('HMSET profile ? ?')],
  ['redis: transaction', redis('MULTI', { 'db.operation.batch.size': 2 })],
  ['redis: pipeline', redis('PIPELINE', { 'db.operation.batch.size': 2 })],
])('"%s" is a client span that names its server and its masked query', async (scenario, attributes) => {
  const span = await spanOf(scenario);
  expect(span.attributes).toEqual(attributes);
  // OTLP counts kinds from 1.
  expect(span.kind).toBe(SpanKind.CLIENT + 1);
  expect(span.scope.name).toBe(`tracehost/${scenario.split(':')[0]}`);
});

test.each([
  ['graphql: mutation', { 'graphql.operation.type': 'mutation', 'graphql.operation.name': 'Save' }],
  ['graphql: subscription', { 'graphql.operation.type': 'subscription', 'graphql.operation.name': 'Ticks' }],
])('"%s" has its type and name, and not its document', async (scenario, attributes) => {
  expect((await spanOf(scenario)).attributes).toEqual(attributes);
});

test.each([
  ['pg: duplicate', '23505', '23505', 'duplicate key value violates unique constraint ?'],
  ['pg: failing callback', '22P02', '22P02', 'invalid input syntax for type integer: ?'],
  ['pg: failing cursor', '22P02', '22P02', 'invalid input syntax for type integer: ?'],
  ['pg: lost connection', '57P01', '57P01', 'terminating connection due to administrator command'],
  ['pg: timeout', 'Error', undefined, 'Query read timeout'],
  ['pg: no query', 'TypeError', undefined, 'null or undefined query'],
  ['postgres: quoting error', '22P02', '22P02', 'invalid input syntax for type integer: ?'],
  ['postgres: undefined value', 'UNDEFINED_VALUE', undefined, 'Undefined values are not allowed'],
  ['mysql2: duplicate', 'ER_DUP_ENTRY', '1062', 'Duplicate entry ?'],
  ['mysql2: syntax error', 'ER_PARSE_ERROR', '1064', 'near ? at line 1'],
  ['mysql2: failing prepare', 'ER_NO_SUCH_TABLE', '1146', 'Table ?'],
  ['mysql2: failing emitter', 'ER_NO_SUCH_TABLE', '1146', 'Table ?'],
  ...['ioredis', 'redis'].flatMap((library) => [
    [`${library}: wrong type`, 'WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
    [`${library}: quoting error`, 'ERR', 'ERR', 'ERR unknown command ?'],
  ]),
  ['redis: failing transaction', 'ERR', 'ERR', 'ERR unknown command ?'],
  ['graphql: failing resolver', 'RangeError', undefined, 'out of stock'],
  ['graphql: bad variable', 'GraphQLError', undefined, 'Variable ?'],
  ['graphql: bad result', 'GraphQLError', undefined, 'Int cannot represent non-integer value: ?'],
])('"%s" fails with the type %s and one exception', async (scenario, type, statusCode, text) => {
  const { status, attributes, events } = await spanOf(scenario);
  const message = expect.stringContaining(text);
  expect(status).toEqual({ code: 2, message });
  expect(attributes['error.type']).toBe(type);
  expect(attributes['db.response.status_code']).toBe(statusCode);
  expect(events.map((event) => attributeOf(event, 'exception.message'))).toEqual([message]);
});
