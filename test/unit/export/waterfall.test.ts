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
