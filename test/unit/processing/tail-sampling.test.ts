import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
  TailSamplingProcessor,
  TraceIdRatioBasedSampler,
} from 'tracehost';
import { expect, test, vi } from 'vitest';
import { app } from '../../support/app.ts';
import { evaluate, run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { fail, processorWith, treeOf, warnings } from '../../support/tracing.ts';

function setUp(options = {}) {
  const exporter = new InMemorySpanExporter();
  const tail = new TailSamplingProcessor(new SimpleSpanProcessor(exporter), options);
  const provider = new BasicTracerProvider({ spanProcessors: [tail] });
  return {
    tail,
    provider,
    tracer: provider.getTracer('test'),
    tree: () => treeOf(exporter.getFinishedSpans()),
  };
}

const failed = (span) => span.setStatus({ code: 2 }).close();

test('a trace with a failed span passes whole once its root ends, and a healthy one not at all', () => {
  const { tracer, tree, tail } = setUp();
  const [bad, good] = [tracer.startSpan('bad'), tracer.startSpan('good')];
  bad.child('fine').close();
  failed(bad.child('broken'));
  good.child('fine').close();
  expect([tree(), tail.stats().pending]).toEqual([[], 3]);
  bad.close() && good.close();
  expect(tree()).toEqual(['bad', '  broken!', '  fine']);
  expect([tail.stats(), warnings()]).toEqual([
    { received: 5, exported: 3, pending: 0, dropped: 2, droppedBy: { sampledOut: 2 } },
    [],
  ]);
});

test('late spans follow the decision', () => {
  const { tracer, tree } = setUp();
  failed(tracer.startSpan('kept')).child('late').close();
  failed(tracer.startSpan('dropped').close().child('late'));
  expect(tree()).toEqual(['kept!', '  late']);
});

test('errors can be turned off, and only a slow root counts as slow', () => {
  const { tracer, tree } = setUp({ errors: false, slowerThanMillis: 5000 });
  const longAgo = { startTime: Date.now() - 6000 };
  failed(tracer.startSpan('failed'));
  tracer.startSpan('slow', longAgo).end();
  const fast = tracer.startSpan('fast');
  fast.child('slow child', longAgo).close() && fast.end();
  expect(tree()).toEqual(['slow']);
});

test('keep() sees the whole trace, and a keep() that throws keeps it', () => {
  const { tracer, tree } = setUp({
    keep: (spans) => (spans[0].name === 'throws' ? fail()() : spans.length === 2),
  });
  const root = tracer.startSpan('pair');
  root.child('child').close() && root.close();
  for (const name of ['single', 'throws']) tracer.startSpan(name).end();
  expect([tree(), warnings()]).toEqual([['pair', '  child', 'throws'], [expect.stringContaining('keep()')]]);
});

test('ratio keeps the traces that the ratio sampler would', () => {
  const { tracer, tree } = setUp({ ratio: 0.3 });
  const sampler = new TraceIdRatioBasedSampler(0.3);
  const ids = Array.from({ length: 200 }, () => tracer.startSpan('span')).map(
    (span) => span.updateName(span.spanContext().traceId).close().name,
  );
  expect(tree()).toEqual(ids.filter((id) => sampler.shouldSample(ROOT_CONTEXT, id).decision === 2).sort());
});

test('of several requests in one trace, a failing one is kept, whether they overlap or follow', () => {
  const { tracer, tree } = setUp();
  const request = (name, digit) =>
    tracer.startSpan(
      name,
      {},
      trace.setSpanContext(ROOT_CONTEXT, {
        traceId: digit.repeat(32),
        spanId: 'b'.repeat(16),
        traceFlags: 1,
        isRemote: true,
      }),
    );
  const [first, second] = [request('a1', 'a'), request('a2', 'a')];
  first.close() && failed(second);
  request('c1', 'c').close() && failed(request('c2', 'c'));
  expect(tree()).toEqual(['a1', 'a2!', 'c2!']);
});

test.each([
  ['a flush', ({ provider }) => provider.forceFlush()],
  ['maxWaitMillis', () => vi.advanceTimersByTime(1000)],
  [
    'overflow',
    ({ tracer }) => Array.from({ length: 10 }, () => tracer.startSpan('other').child('child').close()),
  ],
])('on %s it decides on what it has', async (_name, trigger) => {
  vi.useFakeTimers();
  const tracing = setUp({ maxWaitMillis: 1000, maxSpans: 10 });
  const [bad, good] = [tracing.tracer.startSpan('bad'), tracing.tracer.startSpan('good')];
  failed(bad.child('broken')) && good.child('fine').close();
  vi.advanceTimersByTime(999);
  expect(tracing.tree()).toEqual([]);
  await trigger(tracing);
  expect(tracing.tree()).toEqual(['broken!']);
  bad.close() && good.close();
  expect(tracing.tree()).toEqual(['bad', '  broken!']);
});

test('it passes the other hooks on, survives them, and counts spans after shutdown', async () => {
  const next = processorWith({
    onStart: vi.fn(),
    onEnding: vi.fn(),
    onEnd: vi.fn(fail()),
    shutdown: vi.fn(),
  });
  const tail = new TailSamplingProcessor(next, { ratio: 1 });
  const root = new BasicTracerProvider({ spanProcessors: [tail] }).getTracer('test').startSpan('root');
  root.child().close().child().close();
  await Promise.all([tail.shutdown(), tail.shutdown()]);
  root.end();
  expect(
    [next.onStart, next.onEnding, next.onEnd, next.shutdown].map((hook) => hook.mock.calls.length),
  ).toEqual([3, 3, 2, 1]);
  expect(tail.stats()).toMatchObject({ exported: 2, droppedBy: { shutdown: 1 } });
});

test('a wrong argument is named', () => {
  expect(() => new TailSamplingProcessor(new InMemorySpanExporter())).toThrow('next must be');
  for (const [key, value] of Object.entries({
    ratio: 10,
    keep: true,
    maxSpans: 0,
    errors: 'yes',
    slowerThanMillis: '1s',
    maxWaitMillis: -1,
  })) {
    expect(() => setUp({ [key]: value })).toThrow(`${key} must be`);
  }
});

test('memory stays flat under roots that never end', async () => {
  const [growth, pending] = await evaluate(
    `import { BasicTracerProvider, NoopSpanProcessor, TailSamplingProcessor } from 'tracehost';
    const tail = new TailSamplingProcessor(new NoopSpanProcessor(), { maxSpans: 1000 });
    const tracer = new BasicTracerProvider({ spanProcessors: [tail] }).getTracer('t');
    const heapAfter = (count) => { for (let i = 0; i < count; i++) tracer.startSpan('root').child('child').end(); gc(); return process.memoryUsage().heapUsed; };
    const before = heapAfter(80_000);
    console.log(JSON.stringify([heapAfter(400_000) - before, tail.stats().pending]));`,
    { flags: ['--expose-gc'] },
  );
  expect(growth).toBeLessThan(2_000_000);
  expect(pending).toBeLessThanOrEqual(1000);
}, 120_000);

test.each([
  [
    'a failed span and process.exit()',
    `try { startActiveSpan('step', () => { throw 1; }); } catch {} process.exit(1);`,
    ['step', 'work0'],
  ],
  [
    'an uncaught exception under the open root',
    `setTimeout(() => { throw new Error('crash'); });`,
    ['work0'],
  ],
  [
    'an uncaught exception whose handler flushes',
    `process.on('uncaughtException', async () => { await provider.forceFlush(); process.exit(1); });
    setTimeout(() => { throw new Error('crash'); });`,
    ['work0'],
  ],
  [
    'an unhandled rejection that the app survives',
    `process.on('uncaughtException', () => {}); Promise.reject(new Error('crash'));`,
    ['work0'],
  ],
  [
    'a root that never ends',
    `try { startActiveSpan('step', () => { throw 1; }); } catch {}`,
    ['step', 'work0'],
  ],
])(
  'with open spans left open, after %s, the failing trace is delivered and the healthy one is not',
  async (_name, ending, expected) => {
    const collector = await startCollector();
    const body = `
    startActiveSpan('healthy root', () => new Promise(() => end(1, 'healthy')));
    startActiveSpan('root', () => new Promise(() => { end(1, 'work'); ${ending} }));`;
    const processor = 'new TailSamplingProcessor(new BatchSpanProcessor(exporter))';
    await run(app(collector.url, body, { processor, provider: 'endOpenSpans: false' }));
    expect(collector.names().sort()).toEqual(expected);
  },
);

test.each([
  [true, ['healthy0', 'work0']],
  [false, []],
])('with errors: %s, a crash under no span delivers %j', async (errors, expected) => {
  const collector = await startCollector();
  const body = `
    for (const name of ['healthy', 'work']) startActiveSpan('root', () => new Promise(() => end(1, name)));
    setTimeout(() => { throw new Error('crash'); });`;
  const processor = `new TailSamplingProcessor(new BatchSpanProcessor(exporter), { errors: ${errors} })`;
  const { code } = await run(app(collector.url, body, { processor, provider: 'endOpenSpans: false' }));
  expect([code, collector.names().sort()]).toEqual([1, expected]);
});
