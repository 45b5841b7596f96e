// Users' exporters around ours: they edit, split, repeat and fan out, and the accounts must stay true.
import { setTimeout as sleep } from 'node:timers/promises';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { exportingTo, has, wrapWith } from '../../support/exporting.ts';
import { endSpans, warnings } from '../../support/tracing.ts';

const send = (exporter, spans) => new Promise((resolve) => exporter.export(spans, resolve));

test('an exporter behind a wrapper with its own callback is still retried', async () => {
  const collector = await startCollector(({ index }) => (index === 0 ? 503 : 200));
  const wrap = (inner) => ({
    export: (spans, done) => inner.export(spans, ({ code }) => done({ code })),
    shutdown: () => inner.shutdown(),
  });
  const { tracer, provider } = exportingTo(collector, { wrap });
  endSpans(tracer, 1);
  await provider.forceFlush();
  expect(collector.names()).toEqual(['span0']);
});

test('behind an asynchronous wrapper, a loss is counted and reported once', async () => {
  const collector = await startCollector((request) => (has(request, 'span0') ? 413 : 200));
  const wrap = wrapWith((inner, spans, done) => sleep(1).then(() => inner.export(spans, done)));
  const { tracer, provider, processor } = exportingTo(collector, { wrap });
  endSpans(tracer, 2);
  await provider.shutdown();
  expect([processor.stats().droppedBy, warnings()]).toEqual([
    { tooLarge: 1 },
    [expect.stringContaining('Lost 1 span')],
  ]);
});

test("a wrapper's edit is applied once, also to the part of a batch that is retried", async () => {
  const collector = await startCollector(({ index }) => [413, 200, 503][index]);
  const wrap = wrapWith((inner, spans, done) =>
    inner.export(
      spans.map((span) => ({ ...span, name: `(${span.name})` })),
      done,
    ),
  );
  const { tracer, provider } = exportingTo(collector, { wrap });
  endSpans(tracer, 2);
  await provider.forceFlush();
  expect(collector.names()).toEqual(['(span0)', '(span1)']);
});

/** Sends one span to a healthy collector and to a second one, through `fanOut(first, second, spans, done)`. */
async function sendToTwo(respond, fanOut) {
  const [first, second] = [await startCollector(), await startCollector(respond)];
  const other = new OTLPTraceExporter({ url: second.url });
  const wrap = wrapWith((inner, spans, done) => fanOut(inner, other, spans, done));
  const { tracer, provider, processor } = exportingTo(first, { wrap });
  endSpans(tracer, 1);
  await provider.forceFlush();
  await other.forceFlush();
  return { first, second, processor };
}

const ignoringSecond = (first, second, spans, done) => {
  first.export(spans, done);
  second.export(spans, () => {});
};

test.each([
  ['before', 0],
  ['after', 50],
])(
  "a 401 for an exporter whose callback is ignored is reported, %s the other's answer",
  async (_when, millis) => {
    const slowFirst = (first, second, spans, done) =>
      ignoringSecond(first, second, spans, (result) => setTimeout(done, 25, result));
    const { second, processor } = await sendToTwo(() => sleep(millis, 401), slowFirst);
    expect(warnings()).toEqual([
      expect.stringContaining(`Lost 1 span because the export failed: ${second.origin} answered: HTTP 401`),
    ]);
    expect(processor.stats()).toMatchObject({ exported: 1, dropped: 0 });
  },
);

test.each([
  ['ignores the second callback', ignoringSecond],
  [
    'gives both its callback',
    (first, second, spans, done) => [first, second].map((one) => one.export(spans, done)),
  ],
  [
    'passes on the worse result',
    async (first, second, spans, done) => {
      const results = await Promise.all([send(first, spans), send(second, spans)]);
      done({ code: Math.max(...results.map(({ code }) => code)) });
    },
  ],
])(
  'when a wrapper %s, a 503 is retried, and the other collector gets no second copy',
  async (_name, fanOut) => {
    const { first, second } = await sendToTwo(({ index }) => (index === 0 ? 503 : 200), fanOut);
    await eventually(() => expect(second.names()).toEqual(['span0']));
    expect(first.names()).toEqual(['span0']);
    expect(warnings().join()).not.toContain('Lost');
  },
);

test('at process.exit(), an exporter whose callback is ignored delivers too', async () => {
  const [first, second] = [await startCollector(), await startCollector(({ index }) => (index ? 200 : 503))];
  const processor = `new BatchSpanProcessor({ export(spans, done) {
    exporter.export(spans, done);
    new OTLPTraceExporter({ url: '${second.url}' }).export(spans, () => {});
  } })`;
  const { stderr } = await run(app(first.url, 'end(); process.exit();', { processor }));
  expect([first.names(), second.names(), stderr]).toEqual([['span0'], ['span0'], '']);
});

test('what a wrapper has itself sent again is not sent a third time', async () => {
  const collector = await startCollector(({ index }) => (index === 0 ? 503 : 200));
  const wrap = wrapWith(async (inner, spans, done) => {
    const result = await send(inner, spans);
    done(result.code === 0 ? result : await send(inner, spans));
  });
  const { tracer, provider } = exportingTo(collector, { wrap });
  endSpans(tracer, 1);
  await provider.shutdown();
  expect(collector.names()).toEqual(['span0']);
});

test('when a wrapper sends in parts and stops at a failure, the failed and the unsent parts are retried', async () => {
  const collector = await startCollector(({ index }) => (index === 1 ? 503 : 200));
  const wrap = wrapWith(async (inner, spans, done) => {
    for (const span of spans) {
      const result = await send(inner, [span]);
      if (result.code !== 0) return done(result);
    }
    done({ code: 0 });
  });
  const { tracer, provider } = exportingTo(collector, { wrap });
  endSpans(tracer, 3);
  await provider.forceFlush();
  expect(collector.names()).toEqual(['span0', 'span1', 'span2']);
});

test.each([
  [
    'fails over',
    async (first, second, spans) =>
      (await send(first, spans)).code === 0 ? { code: 0 } : send(second, spans),
    { exported: 1 },
  ],
  [
    'passes on the worse result',
    async (first, second, spans) =>
      (await Promise.all([send(first, spans), send(second, spans)])).find(({ code }) => code) ?? { code: 0 },
    { droppedBy: { exportFailed: 1 } },
  ],
])(
  'when a wrapper %s, a refusal stays one while the other collector is retried',
  async (_name, exportBoth, stats) => {
    const [first, second] = [
      await startCollector(() => 401),
      await startCollector(({ index }) => (index ? 200 : 503)),
    ];
    const other = new OTLPTraceExporter({ url: second.url });
    const wrap = wrapWith((inner, spans, done) => exportBoth(inner, other, spans).then(done));
    const { tracer, provider, processor } = exportingTo(first, { wrap });
    endSpans(tracer, 1);
    await provider.forceFlush().catch(() => {});
    expect([first.requests.length, second.names(), processor.stats()]).toMatchObject([1, ['span0'], stats]);
    expect(warnings().join()).toContain('HTTP 401');
  },
);
