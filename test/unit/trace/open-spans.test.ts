import fc from 'fast-check';
import { InMemorySpanExporter, SimpleSpanProcessor, TailSamplingProcessor } from 'tracehost';
import { expect, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { recording, warnings } from '../../support/tracing.ts';

const namesOf = (spans) => spans.map(({ name }) => name);

test('openSpans() lists the spans that have started and not ended, oldest first', () => {
  const steps = fc.array(fc.oneof(fc.constant('start'), fc.nat()), { maxLength: 600, size: 'max' });
  fc.assert(
    fc.property(steps, (script) => {
      const { provider, tracer } = recording({ endOpenSpans: false });
      const open = [tracer.startSpan('first')];
      for (const [index, step] of script.entries()) {
        if (step === 'start') open.push(tracer.startSpan(`span${index}`));
        else open.splice(1 + (step % open.length), 1)[0]?.end();
      }
      expect(namesOf(provider.openSpans())).toEqual(namesOf(open));
      provider.shutdown();
    }),
  );
});

test('a span that is ended through a wrapper, and again itself, leaves the others listed', () => {
  const { provider, tracer } = recording();
  const span = tracer.startSpan('wrapped');
  Object.create(span).end();
  tracer.startSpan('other');
  span.end();
  expect(namesOf(provider.openSpans())).toEqual(['other']);
});

test('beyond 16,384 the oldest are let go, with one warning that names the commonest', () => {
  const { provider, tracer, spans } = recording();
  const oldest = tracer.startSpan('oldest');
  for (let index = 0; index < 20_000; index++) tracer.startSpan(index % 4 ? 'forgotten' : `rare${index}`);
  oldest.end();
  expect([provider.openSpans().length, provider.openSpans()[0].name, namesOf(spans())]).toEqual([
    16_384,
    'rare3616',
    ['oldest'],
  ]);
  expect(warnings()).toEqual([
    expect.stringMatching(/16,384 spans have started and not ended, 12287 of them named "forgotten"/),
  ]);
});

test.each([
  ['a million spans', 1_000_000, '1', 24],
  ['spans of 50 KB', 20_000, 'text(50_000)', 100],
  ['spans with slices of 32 KB strings', 30_000, 'text(32_768).slice(0, 64)', 100],
])('%s that never end leave a capped heap flat', async (_name, count, value, megabytes) => {
  const [early, late] = await evaluate(
    `import { BasicTracerProvider, NoopSpanProcessor } from 'tracehost';
    const tracer = new BasicTracerProvider({ spanProcessors: [new NoopSpanProcessor()] }).getTracer('t');
    const text = (length) => Buffer.alloc(length, Math.random() + ' ').toString();
    const heapAfter = (count) => {
      for (let i = 0; i < count; i++) tracer.startSpan('forgotten').setAttribute('value', ${value});
      return gc(), process.memoryUsage().heapUsed / 1e6;
    };
    console.log(JSON.stringify([heapAfter(${count / 10}), heapAfter(${count * 0.9})]));`,
    { flags: ['--expose-gc', '--max-old-space-size=192'] },
  );
  expect(late).toBeLessThan(megabytes);
  if (count === 1_000_000) expect(late - early).toBeLessThan(1);
});

test('141 attributes give one warning for the process, which names the limit, and so does each other limit', () => {
  const { tracer } = recording({ spanLimits: { eventCountLimit: 1, linkCountLimit: 0 } });
  const attributes = Object.fromEntries(Array.from({ length: 141 }, (_, index) => [`key${index}`, index]));
  for (const _round of [1, 2]) {
    const span = tracer.startSpan('span', { attributes }).addEvent('first').addEvent('second', attributes);
    span.addLink({ context: span.spanContext() }).end();
  }
  expect(warnings()).toEqual([
    'tracehost: A span reached spanLimits.attributeCountLimit (128), so further attributes are dropped.',
    expect.stringContaining('attributePerEventCountLimit (128)'),
    expect.stringContaining('eventCountLimit (1)'),
  ]);
});

test('a forgotten child does not keep its ended root alive, and a dropped provider still delivers', async () => {
  const result = await evaluate(
    `import { BasicTracerProvider, SimpleSpanProcessor } from 'tracehost';
    const names = [];
    const exporter = { export: (spans, done) => names.push(...spans.map(({ name }) => name)) && done({ code: 0 }) };
    const root = (() => {
      const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
      const span = provider.getTracer('t').startSpan('root');
      span.child('forgotten');
      return new WeakRef(span.close());
    })();
    await new Promise(setImmediate);
    gc();
    const isRootAlive = root.deref() !== undefined;
    exporter.export = ([{ name }], done) => console.log(JSON.stringify({ isRootAlive, names: [...names, name] })) ?? done({ code: 0 });`,
    { flags: ['--expose-gc'] },
  );
  expect(result).toEqual({ isRootAlive: false, names: ['root', 'forgotten'] });
});

test('a span that stays open is not weighed again for every span that passes', () => {
  const { tracer } = recording();
  let reads = 0;
  for (let index = 0; index < 1000; index++)
    Object.defineProperty(tracer.startSpan('socket').attributes, 'watched', {
      enumerable: true,
      get: () => reads++,
    });
  reads = 0;
  for (let index = 0; index < 20_000; index++) tracer.startSpan('passing').end();
  expect(reads).toBeLessThan(2000);
});

test('the mark of an interrupted span gets past the attribute limit, and past a tail sampler that had dropped its trace', async () => {
  const exporter = new InMemorySpanExporter();
  const tail = new TailSamplingProcessor(
    new SimpleSpanProcessor({ export: (...args) => exporter.export(...args) }),
  );
  const { tracer, provider } = recording({ spanLimits: { attributeCountLimit: 0 }, spanProcessors: [tail] });
  tracer.startSpan('stream').child('dropped').end();
  await provider.forceFlush();
  await provider.shutdown();
  expect(exporter.getFinishedSpans()).toMatchObject([
    { name: 'stream', attributes: { 'tracehost.interrupted': 'shutdown' } },
  ]);
});

test('among 50 requests at a time, a span is weighed once, by the queue, and seldom before', () => {
  const { tracer } = recording();
  const open = [];
  let reads = 0;
  for (let index = 0; index < 10_000; index++) {
    const span = tracer.startSpan('request');
    Object.defineProperty(span.attributes, 'watched', { enumerable: true, get: () => reads++ });
    if (open.push(span) > 50) open.shift().end();
  }
  expect(reads).toBeLessThan(10_300);
});
