// What waits is bounded in bytes. The apps run with a capped heap, so that a missing bound kills them.
import { createTraceState, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { BatchSpanProcessor, SimpleSpanProcessor } from 'tracehost';
import { expect, test } from 'vitest';
import { PackedSpans } from '../../../src/processing/queue/packed-spans.ts';
import { app } from '../../support/app.ts';
import { evaluate, run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { manualExporter, recording, warnings } from '../../support/tracing.ts';

const TAIL = 'new TailSamplingProcessor(new BatchSpanProcessor(exporter))';
const capped = (megabytes) => ({ flags: [`--max-old-space-size=${megabytes}`, '--expose-gc'] });

/** Runs `each` for i up to `count`, where `text(n)` is n new characters, and prints the accounts and the heap in MB. */
const loop = (count, each) => `
  const { extract } = await import('tracehost');
  const tracer = provider.getTracer('test');
  const openRoot = tracer.startSpan('root');
  const text = (length) => Buffer.alloc(length, Math.random() + ' ').toString();
  for (let i = 0; i < ${count}; i++) {
    ${each};
    if (i % 100 === 0) await new Promise(setImmediate);
  }
  gc();
  console.log(JSON.stringify({ ...processor.stats(), heap: process.memoryUsage().heapUsed / 1e6 }));`;

async function inOutage(megabytes, body, options = {}) {
  const collector = await startCollector(() => 503);
  const source = app(collector.url, body, { provider: 'exitTimeoutMillis: 0', ...options });
  const { code, stdout, stderr } = await run(source, capped(megabytes));
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

test('14,000 spans of 50 KB, with the collector down, are dropped and reported in a heap of 512 MB', async () => {
  const { received, pending, droppedBy, stderr } = await inOutage(
    512,
    loop(14_000, `tracer.startSpan('span', { attributes: { prompt: text(50_000) } }).end()`),
  );
  expect([received, pending + droppedBy.queueFull]).toEqual([14_000, 14_000]);
  // An eighth of the heap's limit, which includes the young generation, and a batch in flight.
  expect(pending * 0.05).toBeGreaterThan(60);
  expect(pending * 0.05).toBeLessThan(105);
  expect(stderr).toMatch(/Lost 1 span because the queue was full: maxQueueBytes is \d+\./);
});

test.each([
  ['name', 'tracer.startSpan(text(50_000)).end()'],
  [
    'attribute key',
    `tracer.startSpan('span', { attributes: { [i + text(10_000)]: 1, [text(10_000) + i]: 1 } }).end()`,
  ],
  ['nested attribute', `tracer.startSpan('span').setAttribute('chat', [{ content: text(50_000) }]).end()`],
  ['array of numbers', `tracer.startSpan('span').setAttribute('vector', new Array(4000).fill(0.5)).end()`],
  ['event', `tracer.startSpan('span').addEvent('event', { body: text(50_000) }).end()`],
  [
    'link',
    `tracer.startSpan('span', { links: [{ context: openRoot.spanContext(), attributes: { body: text(50_000) } }] }).end()`,
  ],
  ['status message', `tracer.startSpan('span').setStatus({ code: 2, message: text(50_000) }).end()`],
])('the bound holds when the large part is the %s', async (_part, each) => {
  const { droppedBy } = await inOutage(80, loop(4500, each), {
    processor: 'new BatchSpanProcessor({ export() {} }, { maxQueueBytes: 20e6 })',
  });
  expect(droppedBy.queueFull).toBeGreaterThan(3000);
});

test.each([
  ['a queue', undefined, 14_000],
  ['a tail sampler', TAIL, 9000],
])('in %s, 64-character slices of 32 KB strings do not keep those alive', async (_name, processor, count) => {
  const each = `openRoot.child('span', { attributes: { preview: text(32_768).slice(0, 64) } }).end()`;
  const { pending, heap } = await inOutage(256, loop(count, each), { processor });
  expect(pending).toBe(count);
  expect(heap).toBeLessThan(64);
});

test('a tail sampler decides early when the spans that it holds reach maxQueueBytes', async () => {
  const each = `tracer.startSpan('root').child('span', { attributes: { prompt: text(50_000) } }).end()`;
  const { pending, droppedBy } = await inOutage(128, loop(5000, each), { processor: TAIL });
  expect(pending + droppedBy.sampledOut).toBe(5000);
  expect(pending).toBeLessThan(1000);
});

test.each([
  ['traceparent', "{ traceparent: ['01', id, 'b7ad6b7169203331', '01', text(15_000)].join('-') }", 39_000],
  ['b3', "{ b3: id + '-b7ad6b7169203331-1,' + text(15_000) }", 10_000],
])("a tail sampler's memory of traces does not keep long %s headers alive", async (_name, headers, count) => {
  const each = `const id = (i + 1).toString(16).padStart(32, '0'); startActiveSpan('request', { parent: extract(${headers}) }, () => {})`;
  const { droppedBy, heap } = await evaluate(
    app('http://127.0.0.1:1', loop(count, each), { processor: TAIL, provider: 'exitTimeoutMillis: 0' }),
    {
      ...capped(128),
      env: { OTEL_PROPAGATORS: 'tracecontext,b3' },
    },
  );
  expect(droppedBy).toEqual({ sampledOut: count });
  expect(heap).toBeLessThan(16);
});

test.each([SimpleSpanProcessor, BatchSpanProcessor])(
  '$name takes maxQueueBytes, and counts bytes values',
  (Processor) => {
    const processor = new Processor(manualExporter(), { maxQueueBytes: 100_000 });
    const { tracer } = recording({ spanProcessors: [processor] });
    for (let index = 0; index < 10; index++)
      tracer.startSpan('span').setAttribute('bytes', new Uint8Array(100_000)).end();
    expect(processor.stats()).toMatchObject({ pending: 2, droppedBy: { queueFull: 8 } });
    expect(warnings()).toEqual([
      'tracehost: Lost 1 span because the queue was full: maxQueueBytes is 100000.',
    ]);
    expect(() => new Processor(manualExporter(), { maxQueueBytes: '1MB' })).toThrow('maxQueueBytes must be');
  },
);

const MESSAGE = `tracer.startSpan('send orders', { kind: 3, attributes: {
  'messaging.system': 'rabbitmq', 'messaging.operation.type': 'send', 'messaging.operation.name': 'publish',
  'messaging.destination.name': 'orders', 'messaging.rabbitmq.destination.routing_key': 'orders',
  'messaging.message.id': 'message ' + i, 'server.address': '127.0.0.1', 'server.port': 5672,
} }).end()`;

test('100,000 messages in one loop, at the end of a script, all arrive from a heap of 256 MB', async () => {
  const ids = new Set();
  let count = 0;
  const collector = await startCollector(({ spans }, response) => {
    for (const { spanId } of spans) ids.add(String(spanId));
    count += spans.length;
    collector.requests.length = 0;
    return response.end() && 'handled';
  });
  const body = `const tracer = provider.getTracer('t'); for (let i = 0; i < 100_000; i++) ${MESSAGE};`;
  const { code, stderr } = await run(app(collector.url, body), capped(256));
  expect([code, stderr, count, ids.size]).toEqual([0, '', 100_000, 100_000]);
});

test('with the collector down, the queue stops at 16,384 spans however large the heap may be', async () => {
  const outage = `end(); await forceFlush({ timeoutMillis: 2000 });`;
  const { received, pending, droppedBy, heap, stderr } = await inOutage(
    4096,
    outage + loop(100_000, MESSAGE),
  );
  expect(pending + droppedBy.queueFull).toBe(received);
  expect(pending).toBeLessThanOrEqual(16_384 + 512);
  expect(heap).toBeLessThan(32);
  expect(stderr).toContain('the queue was full: while exports fail, maxQueueSize is 16384.');
});

test('a span that has waited packed has every public member that it had', () => {
  const traceState = createTraceState('a=1,b=2');
  const ids = { traceId: '1'.repeat(32), spanId: '2'.repeat(16), traceFlags: 1, isRemote: true, traceState };
  const options = { kind: 2, links: [{ context: ids, attributes: { a: 1 } }] };
  const span = recording().tracer.startSpan('span', options, trace.setSpanContext(ROOT_CONTEXT, ids));
  span.setAttributes({
    text: 'é\ud800',
    nan: Number.NaN,
    bytes: new Uint8Array([1, 2]),
    nested: { list: [1, null] },
  });
  span.addEvent('event', { b: true }).setStatus({ code: 2, message: 'failed' }).end();
  const [copy] = new PackedSpans([span]).unpack();
  const readable = (value) => (value?.serialize ? value.serialize() : value);
  const withState = (context) => ({ ...context, traceState: readable(context.traceState) });
  const membersOf = (one) => ({
    ...Object.fromEntries(Object.keys(span.toJSON()).map((key) => [key, one[key]])),
    spanContext: withState(one.spanContext()),
    parentSpanContext: withState(one.parentSpanContext),
    links: one.links.map((link) => ({ ...link, context: withState(link.context) })),
  });
  expect(membersOf(copy)).toEqual(membersOf(span));
  expect(copy.resource).toBe(span.resource);
});
