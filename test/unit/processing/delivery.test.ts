// Our processors and our exporter, against a loopback collector that misbehaves.
import { setTimeout as sleep } from 'node:timers/promises';
import { SimpleSpanProcessor, startActiveSpan, TailSamplingProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startCollector, startDeadCollector } from '../../support/collector.ts';
import { ExportTraceServiceResponse } from '../../support/decode.mjs';
import { eventually } from '../../support/eventually.ts';
import { exportingTo, has } from '../../support/exporting.ts';
import { endSpans, processorWith, recording, warnings } from '../../support/tracing.ts';

test('after 512 spans, forceFlush() resolves only once the collector has them', async () => {
  const collector = await startCollector(() => sleep(50, 200));
  const { tracer, provider } = exportingTo(collector);
  endSpans(tracer, 512);
  await provider.forceFlush();
  expect(collector.spans).toHaveLength(512);
});

test('a root and 3,000 children in one burst all arrive', async () => {
  const collector = await startCollector();
  const { tracer, provider } = exportingTo(collector);
  startActiveSpan('root', () => endSpans(tracer, 3000));
  await provider.forceFlush();
  expect([new Set(collector.names()).size, collector.spans.length, warnings()]).toEqual([3001, 3001, []]);
});

test('40 spans through the simple processor at once all arrive', async () => {
  const collector = await startCollector();
  const { tracer, provider } = exportingTo(collector, { Processor: SimpleSpanProcessor });
  endSpans(tracer, 40);
  await provider.forceFlush();
  expect(collector.spans).toHaveLength(40);
});

test.each([
  ["the exporter's time-out", { timeoutMillis: 300 }],
  ["the processor's", { queue: { exportTimeoutMillis: 300 } }],
])('a first request that hangs past %s is sent again', async (_name, options) => {
  const collector = await startCollector(({ index }) => (index === 0 ? 'hang' : 200));
  const { tracer, provider, processor } = exportingTo(collector, options);
  endSpans(tracer, 2);
  await provider.forceFlush();
  expect([collector.names(), processor.stats().dropped]).toEqual([['span0', 'span1'], 0]);
});

test('a reused socket that is reset is sent again at once, as no failure', async () => {
  const collector = await startCollector(({ index }) => (index === 1 ? 'reset' : 200));
  const exports = vi.spyOn(OTLPTraceExporter.prototype, 'export');
  const { tracer, provider } = exportingTo(collector);
  for (const name of ['first', 'second']) {
    tracer.startSpan(name).end();
    await provider.forceFlush();
  }
  expect(collector.requests[1].socket).toBe(collector.requests[0].socket);
  expect([collector.names(), exports.mock.calls.length, warnings()]).toEqual([['first', 'second'], 2, []]);
});

test.each([429, 502, 503, 504, 'reset'])('%s is retried after growing pauses', async (answer) => {
  const collector = await startCollector(({ index }) => (index < 3 ? answer : 200));
  const { tracer, provider } = exportingTo(collector);
  endSpans(tracer, 1);
  await provider.forceFlush();
  const pauses = collector.requests.slice(1).map(({ at, index }) => at - collector.requests[index - 1].at);
  expect(pauses).toHaveLength(3);
  for (const [index, pause] of pauses.entries()) expect(pause).toBeGreaterThanOrEqual(75 * 2 ** index);
  expect([collector.names(), warnings()]).toEqual([['span0'], [expect.stringContaining('stay queued')]]);
});

test.each([400, 401, 404, 500])('%s is not retried, and is counted and reported', async (status) => {
  const collector = await startCollector(() => status);
  const { tracer, provider, processor } = exportingTo(collector);
  endSpans(tracer, 2);
  await expect(provider.forceFlush()).rejects.toThrow(`HTTP ${status}`);
  expect([collector.requests.length, processor.stats().droppedBy]).toEqual([1, { exportFailed: 2 }]);
  expect(warnings()[0].split(';')[0]).toBe(
    `tracehost: Lost 2 spans because the export failed: ${collector.origin} answered: HTTP ${status}`,
  );
});

test.each([
  ['seconds', () => '30'],
  ['a date', () => new Date(Date.now() + 31_000).toUTCString()],
])(
  'after 429 with Retry-After in %s the batch is kept, and nothing is sent for 30 s',
  async (_name, header) => {
    const collector = await startCollector(({ index }, response) =>
      index === 0 ? response.setHeader('retry-after', header()) && 429 : 200,
    );
    const exports = vi.spyOn(OTLPTraceExporter.prototype, 'export');
    const { tracer, provider, processor } = exportingTo(collector, { queue: { maxExportBatchSize: 1 } });
    endSpans(tracer, 2);
    await provider.forceFlush({ timeoutMillis: 20_000 });
    const real = performance.now.bind(performance);
    const skipTo = (millis) =>
      vi.spyOn(Performance.prototype, 'now').mockImplementation(() => real() + millis);
    skipTo(25_000);
    await provider.forceFlush({ timeoutMillis: 100 });
    expect([exports.mock.calls.length, processor.stats().pending]).toEqual([1, 2]);
    skipTo(32_000);
    await provider.forceFlush();
    expect(collector.names().sort()).toEqual(['span0', 'span1']);
  },
);

test('a retry comes by itself once Retry-After has passed', async () => {
  const collector = await startCollector(({ index }, response) =>
    index === 0 ? response.setHeader('retry-after', '1') && 503 : 200,
  );
  endSpans(exportingTo(collector, { Processor: SimpleSpanProcessor }).tracer, 1);
  await eventually(() => expect(collector.spans).toHaveLength(1));
  expect(collector.requests[1].at - collector.requests[0].at).toBeGreaterThan(990);
});

test('nothing is lost in an outage until the queue is full', async () => {
  const collector = await startDeadCollector();
  const { tracer, provider, processor } = exportingTo(collector, {
    timeoutMillis: 200,
    queue: { maxQueueSize: 30, maxExportBatchSize: 10, exportTimeoutMillis: 200 },
  });
  endSpans(tracer, 25);
  await provider.forceFlush({ timeoutMillis: 900 });
  expect(processor.stats()).toMatchObject({ pending: 25, dropped: 0 });
  endSpans(tracer, 25, 'late');
  collector.recover();
  await provider.forceFlush();
  const { exported, droppedBy } = processor.stats();
  expect([
    collector.names().filter((name) => name.startsWith('span')).length,
    collector.spans.length,
  ]).toEqual([25, exported]);
  expect(droppedBy).toEqual({ queueFull: 50 - exported });
});

test('a batch that always fails does not block the rest, and is dropped in the end', async () => {
  const collector = await startCollector((request) => (has(request, 'poison') ? 503 : 200));
  const { tracer, processor } = exportingTo(collector, { Processor: SimpleSpanProcessor });
  tracer.startSpan('poison').end();
  const traffic = setInterval(() => tracer.startSpan('fine').end(), 20);
  onTestFinished(() => clearInterval(traffic));
  await eventually(() => expect(processor.stats().droppedBy).toEqual({ undeliverable: 1 }));
  expect(collector.spans.length).toBeGreaterThan(15);
});

test.each([
  ['a 413', (request) => (has(request, 'huge') ? 413 : 200), {}],
  ['maxRequestBytes', () => 200, { maxRequestBytes: 50_000 }],
  ['maxRequestBytes in JSON', () => 200, { maxRequestBytes: 50_000, protocol: 'http/json' }],
])('%s costs only the one huge span, which is counted', async (_name, respond, options) => {
  const collector = await startCollector(respond);
  const { tracer, provider, processor } = exportingTo(collector, options);
  endSpans(tracer, 20, 'before');
  tracer.startSpan('huge', { attributes: { body: 'x'.repeat(200_000) } }).end();
  endSpans(tracer, 20, 'after');
  await provider.forceFlush();
  expect([new Set(collector.names()).size, collector.spans.length]).toEqual([40, 40]);
  expect(processor.stats()).toMatchObject({ exported: 40, droppedBy: { tooLarge: 1 } });
});

test('when a split batch is cut short, only its unsent half is sent again', async () => {
  const collector = await startCollector(({ index }) => [413, 200, 503][index]);
  const { tracer, provider, processor } = exportingTo(collector);
  endSpans(tracer, 4);
  await provider.forceFlush();
  expect([collector.names(), processor.stats().exported]).toEqual([['span0', 'span1', 'span2', 'span3'], 4]);
});

test.each([
  [
    'http/protobuf',
    'application/x-protobuf',
    (partialSuccess) => ExportTraceServiceResponse.encode({ partialSuccess }).finish(),
  ],
  ['http/json', 'application/json', (partialSuccess) => JSON.stringify({ partialSuccess, unknown: 1 })],
])(
  'over %s, rejected spans are counted, a message alone is a warning, and an empty body is quiet',
  async (protocol, type, encode) => {
    const bodies = [
      '',
      encode({ rejectedSpans: '1', errorMessage: 'too old' }),
      encode({ errorMessage: 'upgrade soon' }),
    ];
    const collector = await startCollector(
      ({ index }, response) =>
        response.writeHead(200, { 'content-type': type }).end(bodies[index]) && 'handled',
    );
    const { tracer, provider, processor } = exportingTo(collector, { protocol });
    const warningCounts = [];
    for (const _body of bodies) {
      endSpans(tracer, 3);
      await provider.forceFlush();
      warningCounts.push(warnings().length);
    }
    expect([warningCounts, warnings().join()]).toEqual([
      [0, 1, 2],
      expect.stringMatching(/Lost 1 span.*too old.*upgrade soon/),
    ]);
    expect([collector.requests.length, processor.stats()]).toMatchObject([
      3,
      { exported: 8, droppedBy: { rejected: 1 } },
    ]);
  },
);

test.each(['http/protobuf', 'http/json'])(
  'over %s, a span that cannot be encoded does not cost its batch',
  async (protocol) => {
    const collector = await startCollector();
    const { tracer, provider, processor } = exportingTo(collector, { protocol });
    tracer.startSpan('invalid date', { startTime: new Date(Number.NaN) }).end(new Date(Number.NaN));
    tracer.startSpan('edited time').close().startTime = [Number.NaN, Number.NaN];
    const { attributes } = tracer.startSpan('edited attributes').close();
    attributes.cycle = attributes;
    tracer.startSpan('fine').end();
    await provider.forceFlush();
    expect([collector.names(), processor.stats().droppedBy]).toEqual([
      ['invalid date', 'fine'],
      { unencodable: 2 },
    ]);
  },
);

test.each([{}, { fetch }])('a 200 whose body never ends is a success (%o)', async (transport) => {
  const collector = await startCollector(
    (_request, response) => response.writeHead(200).flushHeaders() ?? 'handled',
  );
  const { tracer, provider, processor } = exportingTo(collector, { ...transport, timeoutMillis: 2000 });
  endSpans(tracer, 1);
  await provider.forceFlush();
  expect([collector.requests.length, processor.stats().exported]).toEqual([1, 1]);
});

test('a flush after the process was frozen in mid-export sends the batch again', async () => {
  const collector = await startCollector();
  const { tracer, provider } = exportingTo(collector, { Processor: SimpleSpanProcessor });
  endSpans(tracer, 1);
  const real = performance.now.bind(performance);
  vi.spyOn(Performance.prototype, 'now').mockImplementation(() => real() + 60_000);
  await provider.forceFlush();
  expect(collector.names()).toEqual(['span0']);
});

test('under fake timers, a shutdown still retries a 503, and still ends in time', async () => {
  const collector = await startCollector(() => 503);
  const { tracer, provider, processor } = exportingTo(collector);
  vi.useFakeTimers();
  endSpans(tracer, 1);
  await provider.shutdown({ timeoutMillis: 500 });
  expect(collector.requests.length).toBeGreaterThan(1);
  expect(processor.stats().droppedBy).toEqual({ shutdown: 1 });
});

test.each(['forceFlush', 'shutdown'])('with rejectOnTimeout, a %s that overruns rejects', async (method) => {
  const options = { timeoutMillis: 30, rejectOnTimeout: true };
  const { tracer, provider } = exportingTo(await startCollector(() => 'hang'));
  endSpans(tracer, 2);
  await expect(provider[method](options)).rejects.toThrow('ran out of time with 2 spans still pending');
  const slow = () => processorWith({ [method]: () => new Promise(() => {}) });
  for (const owner of [recording({ spanProcessors: [slow()] }).provider, new TailSamplingProcessor(slow())])
    await expect(owner[method](options)).rejects.toThrow(`${method}() did not finish in time`);
  await expect(recording().provider[method](options)).resolves.toBeUndefined();
});
