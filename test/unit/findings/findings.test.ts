// test/libraries/*/findings.test.ts check the same rules on the spans of real clients.
import { SpanKind } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { findingsOf } from '../../../src/findings/findings.ts';
import { recording } from '../../support/tracing.ts';

const at = (millis) => 1.7e12 + millis;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const sql = (text, more) => ['query', { 'db.system.name': 'mysql', 'db.query.text': text, ...more }];
const redis = (text) => [text.split(' ')[0], { 'db.system.name': 'redis', 'db.query.text': text }];
const get = (url, more) => ['GET', { 'url.full': url, ...more }];

/** Each call takes `millis`, and starts 10 ms after the one before. */
function spansOf(calls, { millis = 4, kind = SpanKind.SERVER } = {}) {
  const { tracer, spans } = recording();
  const root = tracer.startSpan('root', { kind });
  for (const [index, [name, attributes]] of calls.entries())
    root
      .child(name, { kind: SpanKind.CLIENT, attributes, startTime: at(index * 10) })
      .end(at(index * 10 + millis));
  root.end();
  return spans();
}

const messagesOf = (calls, options) => findingsOf(spansOf(calls, options)).map(({ message }) => message);

test('a finding has its first span, its count, its time, and the line that made most of the calls', () => {
  const from = (line) => ({ 'code.file.path': `${process.cwd()}/src/a.js`, 'code.line.number': line });
  const spans = spansOf(times(5, (index) => sql('select ?', from(index === 0 ? 3 : 14))));
  const findings = findingsOf(spans.toReversed());
  expect(findings[0].span).toBe(spans[0]);
  expect(findings).toEqual([
    {
      kind: 'repeated',
      message: 'The same query ran 5 times, in 20.0 ms: src/a.js:14',
      count: 5,
      millis: 20,
      source: 'src/a.js:14',
    },
  ]);
});

test('a folder that only starts like the working directory keeps its whole path', () => {
  const path = `${process.cwd()}-other/a.js`;
  expect(findingsOf(spansOf(times(5, () => sql('select ?', { 'code.file.path': path }))))[0].source).toBe(
    path,
  );
});

test.each([
  ['paths with ids', (id) => get(`http://a:81/v2/users/u${id}f/cart?page=${id}`), 'a:81/v2/users/?/cart'],
  ['keys with ids', (id) => redis(`HGET user:${id}:cart ?`), 'HGET user:?:cart ?'],
  ['keys with names', (id) => redis(`GET price:${'abcde'[id]}`), 'GET price:?'],
])('%s are the same call', (_name, make, pattern) => {
  expect(messagesOf(times(5, make)).map((message) => message.split('ms: ')[1])).toEqual([pattern]);
});

test.each([
  ['four calls', times(4, () => sql('select ?'))],
  ['other statements', times(5, (id) => sql(`select * from t${id}`))],
  ['other databases', times(5, (id) => sql('select ?', { 'db.namespace': `shard${id}` }))],
  ['other hosts', times(5, (id) => get(`http://10.0.0.${id}/health`))],
  ['other paths', times(5, (id) => get(`http://a/${'abcde'[id]}`))],
  ['other fields of one record', times(5, (id) => redis(`GET user:7:${'abcde'[id]}`))],
  ['redirects', times(6, (id) => get(`http://a/${id}`, { 'http.request.resend_count': id }))],
  ['batches', times(5, () => sql('insert ?', { 'db.operation.batch.size': 1000 }))],
  ["a cursor's pages", times(5, () => sql('FETCH ? FROM c'))],
  [
    'writes in a transaction, beyond a rollback to a savepoint',
    [
      sql('START TRANSACTION'),
      sql('ROLLBACK TO SAVEPOINT a'),
      ...times(9, () => sql('insert ?')),
      sql('COMMIT'),
    ],
  ],
])('%s are no finding', (_name, calls) => {
  expect(messagesOf(calls)).toEqual([]);
});

test('writes after a transaction are a finding, and so are queries that overlap', () => {
  const inserts = times(5, () => sql('insert ?'));
  expect(
    messagesOf([sql('BEGIN'), sql('ROLLBACK'), sql('begin; select ?; commit'), ...inserts], { millis: 100 }),
  ).toEqual(['The same query ran 5 times, in 140 ms: query']);
});

test("the requests under an SDK's call are its attempts", () => {
  const attempts = times(5, () => get('http://sqs/'));
  expect(messagesOf(attempts, { kind: SpanKind.PRODUCER })).toEqual([]);
  expect(messagesOf(attempts)).toHaveLength(1);
});

test('calls under other parents, or in other traces, do not add up', () => {
  expect(findingsOf(times(5, () => spansOf([sql('select ?')])).flat())).toEqual([]);
});

test("calls outside any span add up though each is a trace, Prisma's too", () => {
  const { tracer, spans } = recording();
  const call = ([name, attributes]) => [name, { kind: SpanKind.CLIENT, attributes }];
  for (let id = 0; id < 5; id++) {
    tracer.startSpan(...call(get(`http://a/${id}`))).end();
    const operation = tracer.startSpan('User.findFirst', { attributes: { 'prisma.method': 'findFirst' } });
    operation.child(...call(sql('select ?'))).end();
    operation.end();
  }
  expect(findingsOf(spans()).map(({ span, count }) => `${span.name} ${count}`)).toEqual(['GET 10']);
});

test('waits and blocks are told once, with the time that they cover, and a refused connection is no wait', () => {
  const wait = ['wait for connection', { 'db.system.name': 'mysql' }];
  expect(messagesOf([['event loop blocked', {}], wait, wait], { millis: 60 })).toEqual([
    'Waited 2 times, 70.0 ms in all, for a mysql connection.',
    'This request blocked the event loop for 60.0 ms.',
  ]);
  expect(messagesOf([wait], { millis: 2 })).toEqual([]);
});

test('each span is read a bounded number of times', () => {
  const readsFor = (count) => {
    let reads = 0;
    const counting = { get: (span, key) => ++reads && span[key] };
    const spans = spansOf(times(count, (id) => sql(`select * from t${Math.floor(id / 10)}`)));
    expect(findingsOf(spans.map((span) => new Proxy(span, counting)))).toHaveLength(count / 10);
    return reads;
  };
  expect(readsFor(5000) / readsFor(500)).toBeLessThan(11);
});

test('transactions that run at once, with one write each, are a finding', () => {
  const calls = ['BEGIN', 'insert ?', 'COMMIT'].flatMap((text) => times(5, () => sql(text)));
  expect(messagesOf(calls)).toEqual(['The same query ran 5 times, in 20.0 ms: query']);
});

test('Redis commands are no finding where a stopped clock hides whether they overlap', () => {
  const { tracer, spans } = recording();
  const root = tracer.startSpan('root');
  const [name, attributes] = redis('GET a');
  times(5, () => root.child(name, { kind: SpanKind.CLIENT, attributes, startTime: at(0) }).end(at(0)));
  root.end();
  expect(findingsOf(spans())).toEqual([]);
});

test('the statements of one loop are one finding, and two loops in a row are two', () => {
  const turn = () => times(7, (table) => sql(`select * from t${table}`));
  expect(messagesOf(times(6, turn).flat())).toEqual(['The same 7 queries ran 6 times, in 168 ms: query']);
  expect(messagesOf(times(5, () => [sql('select ?'), get('http://a/')]).flat())).toEqual([
    'The same 2 calls ran 5 times, in 40.0 ms: query',
  ]);
  const loop = (table, more) => times(5, () => sql(`select * from ${table}`, more));
  expect(messagesOf([...loop('a'), ...loop('b')])).toHaveLength(2);
  const line = { 'code.file.path': '/a.js', 'code.line.number': 3 };
  expect(messagesOf([...loop('a', line), ...loop('b', line)])).toHaveLength(1);
});

test.each([
  [906, 935, ['One query took 906 ms of 935 ms: query']],
  [499, 500, []],
  [600, 1201, []],
  [900, 20, []],
])('a call of %i ms in a request of %i ms', (callMillis, requestMillis, messages) => {
  const { tracer, spans } = recording();
  const root = tracer.startSpan('root', { kind: SpanKind.SERVER, startTime: at(0) });
  const [name, attributes] = sql('select ?');
  const call = root.child(name, { kind: SpanKind.CLIENT, attributes, startTime: at(0) });
  call.child('attempt', { kind: SpanKind.CLIENT, startTime: at(1) }).end(at(callMillis));
  call.end(at(callMillis));
  root.end(at(requestMillis));
  expect(findingsOf(spans()).map(({ message }) => message)).toEqual(messages);
});
