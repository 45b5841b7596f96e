// Requests whose size matters: to the event loop, to the collector's limit, and to a slow link.
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { BatchSpanProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, test, vi } from 'vitest';
import { listen, startCollector } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { exportingTo } from '../../support/exporting.ts';
import { manualExporter, recording } from '../../support/tracing.ts';

const MIB = 2 ** 20;
const PROTOCOLS = ['http/protobuf', 'http/json'];

function endLargeSpans(tracer, count, bytes) {
  const attributes = { text: 'x'.repeat(bytes) };
  return Array.from({ length: count }, (_, index) =>
    tracer.startSpan(`span${String(index).padStart(3, '0')}`, { attributes }).close(),
  );
}

const sizesOf = (collector) => collector.requests.map(({ raw }) => raw.length);

/** Forwards to `collector` at about `bytesPerSecond`. */
async function startSlowLink(collector, bytesPerSecond) {
  const link = createServer(async (sender) => {
    const receiver = connect(collector.server.address().port, '127.0.0.1').on('error', () => {});
    receiver.pipe(sender);
    let owedMillis = 0;
    try {
      for await (const chunk of sender) {
        receiver.write(chunk);
        owedMillis += (chunk.length / bytesPerSecond) * 1000;
        if (owedMillis < 10) continue;
        await sleep(owedMillis);
        owedMillis = 0;
      }
    } catch {
      // The sender gave up.
    }
    receiver.destroy();
  });
  return { url: `http://127.0.0.1:${await listen(link)}/v1/traces` };
}

test('a batch that reaches 4 MiB leaves at once', () => {
  const exporter = manualExporter();
  endLargeSpans(recording({ spanProcessors: [new BatchSpanProcessor(exporter)] }).tracer, 6, MIB);
  expect(exporter.calls.map(({ spans }) => spans.length)).toEqual([4]);
});

test.each(PROTOCOLS)(
  'over %s, no turn of the event loop encodes more than one request of 512 spans that share 1 MB',
  async (protocol) => {
    // Reading an attribute is how a span gets encoded or weighed, so the reads tell how much work a turn did.
    const readInTurn = [new Set()];
    const text = 'x'.repeat(1e6);
    const template = recording().tracer.startSpan('span').close();
    const spans = Array.from({ length: 512 }, (_, index) => ({
      ...template,
      get attributes() {
        readInTurn.at(-1).add(index);
        return { text };
      },
    }));
    const sizes = [];
    const fetch = async (_url, { body }) => {
      sizes.push(body.length);
      await new Promise(setImmediate);
      readInTurn.push(new Set());
      // The first requests show the pattern; encoding all the rest would only take time.
      return new Response(null, { status: sizes.length < 8 ? 200 : 401 });
    };
    const exporter = new OTLPTraceExporter({ url: 'http://127.0.0.1:1', protocol, fetch });
    const processor = new BatchSpanProcessor(exporter, { maxQueueBytes: Infinity });
    for (const span of spans) processor.onEnd(span);
    await eventually(() => expect(sizes.length).toBeGreaterThan(8));
    await processor.shutdown({ timeoutMillis: 1 }).catch(() => {});
    expect(Math.max(...sizes)).toBeLessThan(4.1 * MIB);
    expect(Math.max(...readInTurn.slice(1).map(({ size }) => size))).toBeLessThanOrEqual(5);
  },
);

test.each(PROTOCOLS)("over %s, 512 spans of 42 KB pass a Collector's limit of 20 MiB", async (protocol) => {
  const collector = await startCollector(({ raw }) => (raw.length > 20 * MIB ? 400 : 200));
  const spans = endLargeSpans(recording().tracer, 512, 42_000);
  const exporter = new OTLPTraceExporter({ url: collector.url, protocol });
  expect(await new Promise((resolve) => exporter.export(spans, resolve))).toEqual({ code: 0 });
  expect(collector.names()).toEqual(spans.map(({ name }) => name));
  expect(sizesOf(collector).map((size) => Math.ceil(size / MIB))).toEqual([4, 4, 4, 4, 4, 1]);
});

test('a span over 4 MiB goes alone', async () => {
  const collector = await startCollector();
  const { tracer, provider } = exportingTo(collector);
  for (const bytes of [10, 6 * MIB, 10]) endLargeSpans(tracer, 1, bytes);
  await provider.forceFlush();
  expect(collector.requests.map(({ spans }) => spans.length)).toEqual([1, 1, 1]);
});

// Ten times the speed and a tenth of the default time-out: like 4 MB/s with the defaults, in a tenth of the time.
test('512 spans of 100 KB all arrive over a link that cannot carry them within one time-out', async () => {
  const collector = await startCollector();
  const { tracer, provider } = exportingTo(await startSlowLink(collector, 40e6), {
    timeoutMillis: 1000,
    queue: { maxQueueBytes: Infinity },
  });
  endLargeSpans(tracer, 512, 100_000);
  await provider.forceFlush();
  expect(new Set(collector.names()).size).toBe(512);
});

test('after a time-out, a large request is sent in smaller ones', async () => {
  const collector = await startCollector(({ raw }) => (raw.length > 2 * MIB ? 'hang' : 200));
  const { tracer, provider } = exportingTo(collector, { timeoutMillis: 700 });
  endLargeSpans(tracer, 30, 100_000);
  await provider.forceFlush();
  expect(collector.requests.map(({ spans }) => spans.length)).toEqual([30, 15, 15]);
});

test('after a 413, requests stay smaller for five minutes', async () => {
  const collector = await startCollector(({ raw }) => (raw.length > MIB ? 413 : 200));
  const { tracer, provider } = exportingTo(collector);
  const spansInRequests = async () => {
    endLargeSpans(tracer, 16, 100_000);
    await provider.forceFlush();
    return collector.requests.splice(0).map(({ spans }) => spans.length);
  };
  expect(await spansInRequests()).toEqual([16, 8, 8]);
  expect(await spansInRequests()).toEqual([8, 8]);
  const real = performance.now.bind(performance);
  vi.spyOn(Performance.prototype, 'now').mockImplementation(() => real() + 301_000);
  expect((await spansInRequests())[0]).toBe(16);
  expect(collector.spans).toHaveLength(48);
});

test('a large request that keeps getting 429 is split, and a small one is not', async () => {
  const collector = await startCollector(({ raw, index }) => (raw.length > MIB || index < 3 ? 429 : 200));
  const { tracer, provider } = exportingTo(collector);
  for (const bytes of [100, 100_000]) {
    endLargeSpans(tracer, 16, bytes);
    await provider.forceFlush();
  }
  expect(collector.requests.slice(0, 6).map(({ spans }) => spans.length)).toEqual(Array(6).fill(16));
  expect(collector.spans).toHaveLength(32);
});
