// Random ends, flushes, timers, faults and shutdowns: the accounts must balance at every step.
import fc from 'fast-check';
import { BasicTracerProvider, BatchSpanProcessor, SimpleSpanProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, test, vi } from 'vitest';
import * as backoff from '../../../src/export/backoff.ts';
import { startCollector } from '../../support/collector.ts';
import { endSpans, fail } from '../../support/tracing.ts';

const settings = fc.record({
  isSimple: fc.boolean(),
  maxQueueSize: fc.integer({ min: 1, max: 30 }),
  maxExportBatchSize: fc.integer({ min: 1, max: 8 }),
  maxConcurrentExports: fc.integer({ min: 1, max: 3 }),
});

const steps = fc.array(
  fc.oneof(
    { weight: 8, arbitrary: fc.tuple(fc.constant('end'), fc.integer({ min: 1, max: 12 })) },
    { weight: 6, arbitrary: fc.tuple(fc.constant('wait'), fc.nat(40)) },
    { weight: 3, arbitrary: fc.tuple(fc.constant('flush')) },
    { weight: 1, arbitrary: fc.tuple(fc.constant('shutdown')) },
  ),
  { minLength: 4, maxLength: 20 },
);

/** Plays the steps, checking the accounts after each, and returns them once the processor has shut down. */
async function play({ isSimple, ...options }, script, exporter, wait, timeouts, beforeShutdown = undefined) {
  const processor = new (isSimple ? SimpleSpanProcessor : BatchSpanProcessor)(exporter, {
    ...options,
    scheduledDelayMillis: 15,
    ...timeouts,
  });
  const provider = new BasicTracerProvider({ spanProcessors: [processor] });
  const tracer = provider.getTracer('test');
  const settling = [];
  let ended = 0;
  let previous = processor.stats();
  const check = () => {
    const stats = processor.stats();
    expect([stats.received, stats.exported + stats.pending + stats.dropped]).toEqual([ended, ended]);
    expect(Object.values(stats.droppedBy).reduce((sum, count) => sum + count, 0)).toBe(stats.dropped);
    expect(stats.pending).toBeGreaterThanOrEqual(0);
    expect(stats.pending).toBeLessThanOrEqual(options.maxQueueSize * (1 + options.maxConcurrentExports));
    expect(stats.exported).toBeGreaterThanOrEqual(previous.exported);
    expect(stats.dropped).toBeGreaterThanOrEqual(previous.dropped);
    previous = stats;
  };
  for (const [index, [action, amount]] of [...script, ['shutdown']].entries()) {
    if (index === script.length) await beforeShutdown?.(processor);
    if (action === 'end') endSpans(tracer, amount, `${ended}.`);
    if (action === 'end') ended += amount;
    if (action === 'wait') await wait(amount);
    if (action === 'flush') settling.push(provider.forceFlush());
    if (action === 'shutdown') settling.push(provider.shutdown());
    check();
  }
  await Promise.all([Promise.allSettled(settling), wait()]);
  check();
  expect(previous.pending).toBe(0);
  return previous;
}

test('with a faulty exporter, exported is exactly what the exporter confirmed in time', async () => {
  // Deadlines also follow the real clock, which a pause of the machine would move.
  vi.spyOn(Performance.prototype, 'now').mockImplementation(() => Date.now());
  vi.useFakeTimers();
  const faults = fc.array(
    fc.constantFrom('now', 'soon', 'soon', 'fail', 'throw', 'never', 'twice', 'too late'),
    { minLength: 1 },
  );
  const wait = (millis = 60_000) => vi.advanceTimersByTimeAsync(millis);
  await fc.assert(
    fc.asyncProperty(settings, steps, faults, async (options, script, plan) => {
      const confirmed = [];
      let calls = 0;
      const exportBatch = (spans, done) => {
        const confirm = () => confirmed.push(...spans) && done({ code: 0 });
        const behaviours = {
          now: confirm,
          soon: () => setTimeout(confirm, 10),
          fail: () => setTimeout(done, 5, { code: 1 }),
          throw: fail(),
          never: () => {},
          twice: () => [confirm(), done({ code: 1 }), setTimeout(done, 5, { code: 0 })],
          'too late': () => setTimeout(done, 80, { code: 0 }),
        };
        behaviours[plan[calls++ % plan.length]]();
      };
      const { exported } = await play(options, script, { export: exportBatch }, wait, {
        exportTimeoutMillis: 50,
      });
      expect([confirmed.length, new Set(confirmed).size]).toEqual([exported, exported]);
    }),
    { numRuns: 300 },
  );
});

test('with a faulty collector, exported is exactly what the collector accepted', async () => {
  // Short pauses between retries, so that many runs fit.
  vi.spyOn(backoff, 'backoffMillis').mockImplementation((failures) => Math.min(2 * 2 ** failures, 200));
  const faults = fc.array(fc.constantFrom(200, 200, 503, 429, 400, 413, 'reset'), {
    maxLength: 12,
    size: 'max',
  });
  const wait = (millis = 0) => new Promise((resolve) => setTimeout(resolve, millis / 4));
  let total = 0;
  await fc.assert(
    fc.asyncProperty(settings, steps, faults, async (options, script, plan) => {
      const collector = await startCollector(({ index }) => plan[index]);
      const { exported } = await play(
        options,
        script,
        new OTLPTraceExporter({ url: collector.url }),
        wait,
        {},
      );
      expect([collector.spans.length, new Set(collector.names()).size]).toEqual([exported, exported]);
      total += exported;
    }),
    { numRuns: 40 },
  );
  expect(total).toBeGreaterThan(100);
});

test('pending is the number of spans that a recovered exporter then gets', async () => {
  vi.useFakeTimers();
  const wait = (millis = 60_000) => vi.advanceTimersByTimeAsync(millis);
  let mostHeld = 0;
  await fc.assert(
    fc.asyncProperty(settings, steps, fc.array(fc.constantFrom(0, 1)), async (options, script, codes) => {
      // It answers as the codes say, and then keeps the batches until it recovers.
      const unanswered = [];
      const exportBatch = (spans, done) =>
        codes.length > 0 ? done({ code: codes.pop() }) : unanswered.push({ spans, done });
      const recover = async (processor) => {
        const { pending } = processor.stats();
        codes.length = 0;
        processor.forceFlush();
        let held = 0;
        for (const { spans, done } of unanswered) {
          held += spans.length;
          done({ code: 0 });
        }
        expect(held).toBe(pending);
        mostHeld = Math.max(mostHeld, held);
      };
      await play(options, script, { export: exportBatch }, wait, { exportTimeoutMillis: 0 }, recover);
    }),
    { numRuns: 200 },
  );
  expect(mostHeld).toBeGreaterThan(20);
});
