import { ROOT_CONTEXT, SpanKind, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { SimpleSpanProcessor, WaterfallExporter } from 'tracehost';
import { expect, test, vi } from 'vitest';
import { run } from '../../support/child.ts';
import { recording, warnings } from '../../support/tracing.ts';

const at = (millis) => 1.7e12 + millis;

function setUp(terminal = {}, options = {}) {
  let output = '';
  const write = (text) => {
    output += text;
  };
  const exporter = new WaterfallExporter({ stream: { write, columns: 60, ...terminal }, ...options });
  const idGenerator = {
    generateTraceId: () => 'a'.repeat(32),
    generateSpanId: () => String(++lastId).padStart(16, '0'),
  };
  let lastId = 0;
  const tracing = recording({ idGenerator, spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const root = tracing.tracer.startSpan('root', { startTime: at(0) });
  return { ...tracing, exporter, root, lines: () => output.split('\n').filter(Boolean) };
}

const child = (parent, name, from, to, message = undefined) =>
  parent
    .child(name, { startTime: at(from) })
    .setStatus({ code: message ? 2 : 0, message })
    .close(at(to));

test('a trace is drawn when its root ends: a tree with bars, durations and errors', () => {
  const { root, lines } = setUp();
  const pay = child(root, 'pay', 50, 100, 'declined');
  child(pay, 'bank', 60, 90, 'declined');
  child(child(root, 'load', 0, 50), 'query', 10, 10.25);
  expect(lines()).toEqual([]);
  root.end(at(100));
  expect(lines()).toEqual([
    'trace aaaaaaaa · 5 spans · 100 ms · 2 failed',
    'root           100 ms ██████████████████████████████████████',
    '├─ load       50.0 ms ███████████████████···················',
    '│  └─ query    250 µs ····█·································',
    '└─ ✗ pay      50.0 ms ···················███████████████████',
    '   │ ↳ declined',
    '   └─ ✗ bank  30.0 ms ·······················███████████····',
  ]);
});

test('colour is for a TTY only, and NO_COLOR turns it off', () => {
  const outputOn = (terminal) => {
    const { root, lines } = setUp(terminal);
    root.end();
    return lines().join();
  };
  vi.stubEnv('NO_COLOR', undefined).stubEnv('TERM', 'xterm');
  expect(outputOn({ isTTY: true })).toContain('\x1b[');
  expect(outputOn({})).not.toContain('\x1b[');
  vi.stubEnv('NO_COLOR', '1');
  expect(outputOn({ isTTY: true })).not.toContain('\x1b[');
});

test('control characters are printed as text', () => {
  const { root, lines } = setUp({ columns: 120 });
  root.updateName('a\x1b[2J\nb\u202e').setStatus({ code: 2, message: '\x07\x9b' }).end();
  expect(lines().slice(1)).toEqual([expect.stringContaining('a\\x1b[2J\\x0ab\\u202e'), '  ↳ \\x07\\x9b']);
});

test('no line is wider than the terminal, with wide characters and deep trees too', () => {
  const name = fc.string({ unit: fc.constantFrom('a', ' ', '日', '😀', '\t'), maxLength: 120, size: 'max' });
  const cells = (line) =>
    [...line].length + [...line].filter((character) => '日😀'.includes(character)).length;
  fc.assert(
    fc.property(
      fc.integer({ min: 24, max: 160 }),
      fc.array(fc.tuple(name, fc.nat(1e7), fc.nat(1e10)), { maxLength: 30, size: 'max' }),
      (columns, rows) => {
        const { root, lines } = setUp({ columns });
        rows.reduce(
          (parent, [text, from, length]) =>
            child(parent, text, from, from + length, length % 2 ? text : undefined),
          root,
        );
        root.end(at(1));
        expect(Math.max(...lines().map(cells))).toBe(columns);
      },
    ),
  );
});

test('5,000 siblings fold into a screenful that keeps the failure and the slowest', () => {
  const { root, lines } = setUp();
  for (let index = 0; index < 5000; index++)
    child(
      root,
      `query ${index}`,
      index,
      index + (index === 3000 ? 900 : 1),
      index === 4000 ? 'deadlock' : undefined,
    );
  root.end(at(5000));
  expect(lines().length).toBeLessThan(20);
  expect(lines().join('\n')).toMatch(
    /5,001 spans.*query 3000.*✗ query 4000.*deadlock.*└─ … 4,986 spans more$/s,
  );
});

test('a chain 5,000 deep is bounded, and its names stay readable', () => {
  const { root, lines } = setUp({ columns: 100 });
  Array.from({ length: 5000 }).reduce((parent, _, depth) => child(parent, `level ${depth}`, 1, 2), root);
  root.end(at(3));
  expect(lines().slice(-2)).toEqual([
    expect.stringContaining('level 98'),
    expect.stringContaining('4,901 spans more'),
  ]);
});

test('late children follow in one block of their own', () => {
  vi.useFakeTimers();
  const { root, lines } = setUp({ columns: 80 });
  root.end(at(1));
  child(root, 'late one', 2, 3) && child(root, 'late two', 3, 4);
  vi.advanceTimersByTime(1000);
  expect(lines().slice(2).join('\n')).toMatch(
    /^trace a+ · 2 spans · 2.00 ms · ended after the root\nlate one.*\nlate two.*$/,
  );
});

test.each([
  ['30 seconds', () => vi.advanceTimersByTime(30_000)],
  ['a flush', ({ provider }) => provider.forceFlush()],
  ['20,000 held spans', ({ root }) => Array.from({ length: 20_000 }, () => child(root, 'more', 0, 1))],
])('a root that never ends is given up on after %s', async (_name, trigger) => {
  vi.useFakeTimers();
  const tracing = setUp({}, { width: 100 });
  child(tracing.root, 'orphan', 0, 1);
  await trigger(tracing);
  expect(tracing.lines().slice(0, 2)).toEqual([
    expect.stringContaining('root not ended'),
    expect.stringMatching(/^orphan/),
  ]);
});

test.each(['', 'process.exit()'])(
  'what is still held is drawn when the process ends (%s)',
  async (ending) => {
    const { stdout } = await run(`
    import { BasicTracerProvider, BatchSpanProcessor, WaterfallExporter } from 'tracehost';
    const provider = new BasicTracerProvider({ endOpenSpans: false, spanProcessors: [new BatchSpanProcessor(new WaterfallExporter())] });
    provider.getTracer('t').startSpan('root').child('orphan').end();
    ${ending}`);
    expect(stdout).toMatch(/root not ended\norphan/);
  },
);

test('a span that cannot be read costs only itself, and parents in a cycle are all shown', () => {
  const { root, exporter, lines } = setUp();
  const own = root.spanContext();
  const copy = (spanId, parent) => ({
    ...root,
    name: spanId,
    endTime: root.startTime,
    spanContext: () => ({ ...own, spanId }),
    parentSpanContext: parent && { spanId: parent },
  });
  const done = vi.fn();
  exporter.export([{}, copy('x', 'y'), copy('y', 'x'), copy('top')], done);
  expect(
    lines()
      .slice(1)
      .map((line) => line.split(' ')[0]),
  ).toEqual(['top', 'x', 'y']);
  expect(done.mock.calls).toEqual([[{ code: 0 }]]);
  expect(warnings()).toEqual([expect.stringContaining('Lost 1 span because they could not be encoded')]);
});

const call = (parent, name, from, to, attributes, kind = SpanKind.CLIENT) =>
  parent.child(name, { startTime: at(from), attributes, kind }).close(at(to));
const sql = (text) => ({ 'db.system.name': 'postgresql', 'db.query.text': text });
const labelsOf = (lines) => lines.slice(1).map((line) => line.replace(/ +[\d.]+ [µm]?s [·█]+$/, ''));

test('rows tell their siblings apart, like ones fold, and findings follow, in 80 columns', () => {
  const { tracer, lines } = setUp({ columns: 80 });
  const attributes = { 'url.path': '/orders', 'http.response.status_code': 200 };
  const root = tracer.startSpan('GET /orders', { startTime: at(0), kind: SpanKind.SERVER, attributes });
  call(root, 'wait for connection', 0, 96, { 'db.system.name': 'postgresql' }, SpanKind.INTERNAL);
  call(root, 'SELECT orders', 96, 110, sql('select *\n  from orders'));
  const place = { 'code.file.path': `${process.cwd()}/src/orders.js`, 'code.line.number': 14 };
  for (let from = 110; from < 150; from += 4)
    call(root, 'SELECT items', from, from + 3, {
      ...sql('select * from items where order_id = $1'),
      ...place,
    });
  child(root, 'event loop blocked', 150, 270);
  const url = 'https://prices.internal/quotes/wholesale/europe/today?key=?';
  root
    .child('GET', { startTime: at(270), attributes: { 'url.full': url, 'http.response.status_code': 503 } })
    .setStatus({ code: 2 })
    .end(at(400));
  root.end(at(400));
  expect(lines()).toMatchInlineSnapshot(`
    [
      "trace aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa · 15 spans · 400 ms · 1 failed",
      "GET /orders  200                                    400 ms █████████████████████",
      "├─ wait for connection  postgresql                 96.0 ms █████················",
      "├─ SELECT orders  select * from orders             14.0 ms ·····█···············",
      "├─ SELECT items ×10  select * from items where o…  30.0 ms ······███············",
      "├─ event loop blocked                               120 ms ········██████·······",
      "└─ ✗ GET  prices.internal/quotes/wholesale/e… 503   130 ms ··············███████",
      "! The same query ran 10 times, in 30.0 ms: src/orders.js:14",
      "! Waited 96.0 ms for a postgresql connection.",
      "! This request blocked the event loop for 120 ms.",
    ]
  `);
});

test('a row shows a key, a queue, a batch, tokens, or the end of a long statement', () => {
  const { root, lines } = setUp({ columns: 160 });
  const columns = '"User"."id", '.repeat(400);
  call(root, 'SET', 0, 1, { 'db.system.name': 'redis', 'db.query.text': 'SET cart:7 ? ?' });
  call(root, 'MULTI', 1, 2, { 'db.system.name': 'redis', 'db.operation.batch.size': 3 });
  call(root, 'SQS.SendMessage', 2, 3, { 'messaging.destination.name': 'mail' });
  call(root, 'send mail', 3, 4, { 'messaging.destination.name': 'mail' });
  for (const from of [4, 5, 6])
    call(root, 'chat m', from, from + 1, {
      'gen_ai.usage.input_tokens': 100,
      'gen_ai.usage.output_tokens': from,
    });
  call(root, 'SELECT', 7, 8, sql(`SELECT ${columns.slice(0, 999)} FROM "User" WHERE a = '\x1b[2J'`));
  root.end(at(8));
  expect(labelsOf(lines())).toEqual([
    'root',
    '├─ SET  cart:7',
    '├─ MULTI  3 in a batch',
    '├─ SQS.SendMessage  mail',
    '├─ send mail',
    '├─ chat m ×3  300→15 tokens',
    `└─ SELECT  SELECT … FROM "User" WHERE a = '\\x1b[2J'`,
  ]);
});

test('a name that lists many tables leaves room for the statement', () => {
  const { root, lines } = setUp({ columns: 100 });
  call(
    root,
    `SELECT ${'product_translation '.repeat(6)}`,
    0,
    1,
    sql(`SELECT ${'p.id, '.repeat(50)} FROM product`),
  );
  root.end(at(1));
  expect(labelsOf(lines())[1]).toMatch(/^└─ SELECT product_[\w ]+… {2}SELECT … FROM product$/);
});

test('the children of folded siblings fold under them, and a failure keeps its own row', () => {
  const { root, lines } = setUp({ columns: 100 });
  for (const id of [1, 2, 3, 4]) {
    const item = child(root, 'item', id, id + 1, id === 3 ? 'sold out' : undefined);
    call(item, 'GET', id, id + 1, { 'url.full': `http://stock/v1/items/${id}` });
  }
  root.end(at(5));
  expect(labelsOf(lines())).toEqual([
    'root',
    '├─ item ×3',
    '│  └─ GET ×3  stock/v1/items/?',
    '└─ ✗ item',
    '   │ ↳ sold out',
    '   └─ GET  stock/v1/items/3',
  ]);
});

test('details and findings fit any width, and only ten findings are printed', () => {
  const cells = (line) => [...line].length + (line.match(/日/g)?.length ?? 0);
  for (const columns of [24, 25, 47, 80]) {
    const { root, lines } = setUp({ columns });
    for (let index = 0; index < 60; index++)
      call(root, '日'.repeat(Math.floor(index / 5)), index, index + 1, {
        ...sql('日\x1b'.repeat(50)),
        'http.response.status_code': 200,
        'code.file.path': `/${'日\n'.repeat(50)}/a.js`,
        'code.line.number': 10 + Math.floor(index / 5),
      });
    root.end(at(60));
    expect(Math.max(...lines().map(cells))).toBe(columns);
    expect(lines().filter((line) => /\/a\.js:\d\d$/.test(line))).toHaveLength(9);
    expect(lines().at(-1)).toBe('! And 3 more findings.');
    expect(lines().join()).not.toContain('\x1b');
  }
});

test('long statements count against what is held, and the count starts anew once they are drawn', () => {
  const { root, lines } = setUp({}, { width: 100 });
  const attributes = sql('x'.repeat(100_000));
  for (let index = 0; index < 5000; index++) call(root, 'query', 0, 1, attributes);
  expect(lines().filter((line) => line.startsWith('trace'))).toEqual([
    expect.stringMatching(/ 3,\d{3} spans .* root not ended/),
  ]);
});

/** A span whose parent came in a header, as a job's or a request's does. */
function received(tracer, sender, name, kind, attributes = {}) {
  const parent = trace.setSpanContext(ROOT_CONTEXT, { ...sender.spanContext(), isRemote: true });
  return tracer.startSpan(name, { startTime: at(2), kind, attributes }, parent);
}

test('a job that ends before its request is drawn inside it', () => {
  const { tracer, root, lines } = setUp();
  const send = call(root, 'send mail', 0, 1, {}, SpanKind.PRODUCER);
  received(tracer, send, 'process mail', SpanKind.CONSUMER).end(at(3));
  root.end(at(4));
  expect(labelsOf(lines())).toEqual(['root', '└─ send mail', '   └─ process mail']);
});

test('jobs that outlast their request are each drawn whole, and say which request they follow', () => {
  vi.useFakeTimers();
  const { tracer, root, lines } = setUp({ columns: 100 });
  const send = call(root, 'send mail', 0, 1, {}, SpanKind.PRODUCER);
  root.end(at(2));
  const jobs = ['a', 'b'].map((name) => received(tracer, send, `process ${name}`, SpanKind.CONSUMER));
  for (const job of jobs) child(job, `step of ${job.name}`, 2, 3);
  vi.advanceTimersByTime(5000);
  for (const job of jobs) job.end(at(5000));
  expect(labelsOf(lines().slice(2))).toEqual(
    ['a', 'b'].flatMap((name) => [
      expect.stringMatching(/· 2 spans · 5.00 s · follows root$/),
      `process ${name}`,
      `└─ step of process ${name}`,
    ]),
  );
  expect(vi.getTimerCount()).toBe(0);
});

test.each([
  ['afar', {}],
  ['a neighbour', { 'network.peer.address': '127.0.0.1' }],
])('requests of one trace from %s are each drawn whole, side by side or in turn', (_name, peer) => {
  vi.useFakeTimers();
  const { tracer, root: caller, lines } = setUp({ columns: 100 });
  const start = (name) => {
    const request = received(tracer, caller, name, SpanKind.SERVER, peer);
    child(request, `step of ${name}`, 2, 3);
    return request;
  };
  const finish = (request) => {
    vi.advanceTimersByTime(2000);
    request.end(at(5));
    vi.advanceTimersByTime(200);
  };
  ['fast', 'slow'].map(start).forEach(finish);
  finish(start('next'));
  expect(labelsOf(lines())).toEqual(
    ['fast', 'slow', 'next']
      .flatMap((name) => [expect.stringContaining('2 spans'), name, `└─ step of ${name}`])
      .slice(1),
  );
  expect(vi.getTimerCount()).toBe(0);
});

test("a request's late spans follow in a second, at any depth, while the next of its trace runs", () => {
  vi.useFakeTimers();
  const { tracer, root: caller, lines } = setUp({ columns: 100 });
  const [first, next] = ['first', 'next'].map((name) => received(tracer, caller, name, SpanKind.SERVER));
  const late = child(first, 'step', 2, 3).child('late', { startTime: at(3) });
  child(late, 'inner', 3, 4);
  first.end(at(4));
  child(next, 'step of next', 4, 5);
  late.end(at(6));
  vi.advanceTimersByTime(1000);
  expect(labelsOf(lines())).toEqual([
    'first',
    '└─ step',
    expect.stringContaining('ended after the root'),
    'late',
    '└─ inner',
  ]);
});

test('a request from this process is drawn under its call, and one from a neighbour a moment after its end', () => {
  vi.useFakeTimers();
  const { tracer, root, lines } = setUp();
  const peer = { 'network.peer.address': '::ffff:127.0.0.1' };
  const client = root.child('GET', { startTime: at(1) });
  received(tracer, client, 'GET /own', SpanKind.SERVER, peer).end(at(3));
  client.end(at(4));
  vi.advanceTimersByTime(5000);
  root.end(at(5));
  received(tracer, tracer.startSpan('elsewhere'), 'GET /other', SpanKind.SERVER, peer).end(at(3));
  vi.advanceTimersByTime(200);
  expect(labelsOf(lines())).toEqual([
    'root',
    '└─ GET',
    '   └─ GET /own',
    expect.stringMatching(/1 span · 1.00 ms$/),
    'GET /other',
  ]);
});
