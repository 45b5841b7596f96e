import { setTimeout as sleep } from 'node:timers/promises';
import { detectResources } from '@opentelemetry/resources';
import { BatchSpanProcessor, InMemorySpanExporter, NoopSpanProcessor, SimpleSpanProcessor } from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { eventually } from '../../support/eventually.ts';
import { endSpans, fail, manualExporter, recording, stubEnv, warnings } from '../../support/tracing.ts';

const OK = { code: 0 };

function setUp(Processor, options = {}, exporter = manualExporter(), config = {}) {
  const processor = new Processor(exporter, options);
  return { processor, exporter, ...recording({ ...config, spanProcessors: [processor] }) };
}

describe.each([SimpleSpanProcessor, BatchSpanProcessor])('$name', (Processor) => {
  test('takes both constructor styles, and names a wrong argument', async () => {
    const exporter = new InMemorySpanExporter();
    const { tracer, provider } = recording({
      spanProcessors: [new Processor(exporter), new Processor({ exporter }), new NoopSpanProcessor()],
    });
    endSpans(tracer, 1);
    await provider.forceFlush();
    expect(exporter.getFinishedSpans()).toHaveLength(2);
    expect(() => new Processor({})).toThrow('exporter must be');
    expect(() => new Processor({ exporter, maxQueueSize: 0 })).toThrow('maxQueueSize must be');
    expect(() => new Processor(exporter, { exitTimeoutMillis: '1s' })).toThrow('exitTimeoutMillis must be');
  });

  test.each([
    ['throws', fail(), 'exportFailed'],
    ['rejects', async () => fail()(), 'exportFailed'],
    ['calls back with nothing', (_spans, done) => done(), 'exportFailed'],
    ['calls back twice', (_spans, done) => [done({ code: 1 }), done(OK)], 'exportFailed'],
    ['empties its batch and fails', (spans, done) => done({ code: spans.splice(0).length }), 'exportFailed'],
    ['never calls back', () => {}, 'exportTimeout'],
  ])('an exporter that %s is counted once, and later batches flow', async (_name, misbehave, cause) => {
    const exporter = { export: vi.fn((_spans, done) => done(OK)).mockImplementationOnce(misbehave) };
    const { processor, tracer } = setUp(
      Processor,
      { exportTimeoutMillis: 20, scheduledDelayMillis: 0 },
      exporter,
    );
    endSpans(tracer, 1);
    await eventually(() => expect(processor.stats().dropped).toBe(1));
    endSpans(tracer, 1);
    await processor.forceFlush();
    expect(processor.stats()).toEqual({
      received: 2,
      exported: 1,
      pending: 0,
      dropped: 1,
      droppedBy: { [cause]: 1 },
    });
    expect(warnings()).toEqual([expect.stringContaining('Lost 1 span because')]);
  });

  test("a flush waits for the batch in flight, then for the exporter's own flush", async () => {
    const steps = [];
    const exporter = {
      export: (_spans, done) => setTimeout(() => steps.push('exported') && done(OK), 10),
      forceFlush: () => sleep(10).then(() => steps.push('flushed')),
    };
    const { processor, tracer } = setUp(Processor, { maxExportBatchSize: 1 }, exporter);
    endSpans(tracer, 1);
    await processor.forceFlush();
    expect(steps).toEqual(['exported', 'flushed']);
  });

  test('a flush is not held up by spans that end after it', async () => {
    const { processor, tracer, exporter } = setUp(Processor, { maxExportBatchSize: 1 });
    endSpans(tracer, 1);
    const flush = processor.forceFlush();
    endSpans(tracer, 5);
    exporter.calls[0].answer(OK);
    await flush;
    expect(processor.stats()).toMatchObject({ exported: 1, pending: 5 });
  });

  test('a flush rejects with the error of a failed export', async () => {
    const { processor, tracer, exporter } = setUp(Processor);
    const error = new Error('refused');
    endSpans(tracer, 1);
    const flush = processor.forceFlush();
    exporter.calls[0].answer({ code: 1, error });
    await expect(flush).rejects.toBe(error);
  });

  test('a flush and a shutdown have a deadline of their own', async () => {
    vi.useFakeTimers();
    const exporter = { export() {}, shutdown: () => new Promise(() => {}) };
    const processor = new Processor(exporter, { exportTimeoutMillis: 0 });
    processor.onEnd(recording().tracer.startSpan('span').close());
    await Promise.all([processor.forceFlush(), vi.advanceTimersByTimeAsync(30_000)]);
    expect([processor.stats().pending, warnings()]).toEqual([
      1,
      [expect.stringContaining('1 span still pending')],
    ]);
    await Promise.all([processor.shutdown(), vi.advanceTimersByTimeAsync(60_000)]);
    expect(processor.stats()).toMatchObject({ pending: 0, droppedBy: { shutdown: 1 } });
  });

  test('exports wait for pending resource attributes, but not for one that never comes', async () => {
    const seen = [];
    const exporter = { export: (spans, done) => seen.push(spans[0].resource.attributes.slow) && done(OK) };
    for (const extra of [{}, { never: new Promise(() => {}) }]) {
      const resource = detectResources({
        detectors: [{ detect: () => ({ attributes: { slow: sleep(10, 'here'), ...extra } }) }],
      });
      const { tracer, provider } = setUp(Processor, {}, exporter, { resource });
      endSpans(tracer, 1);
      await provider.forceFlush({ timeoutMillis: 1000 });
    }
    expect([seen, warnings()]).toEqual([['here', 'here'], [expect.stringContaining('resource detector')]]);
  });
});

test('the simple processor exports at once, never overlaps, and sends a backlog together', () => {
  const { tracer, exporter } = setUp(SimpleSpanProcessor);
  endSpans(tracer, 3);
  expect(exporter.names()).toEqual([['span0']]);
  exporter.calls[0].answer(OK);
  expect(exporter.names()).toEqual([['span0'], ['span1', 'span2']]);
});

describe('the batch processor', () => {
  const sizes = (exporter) => exporter.calls.map(({ spans }) => spans.length);

  test('sends 512 spans at once, and fewer after 5 seconds', () => {
    vi.useFakeTimers();
    const { tracer, exporter } = setUp(BatchSpanProcessor);
    endSpans(tracer, 515);
    exporter.calls[0].answer(OK);
    vi.advanceTimersByTime(4999);
    expect(sizes(exporter)).toEqual([512]);
    vi.advanceTimersByTime(1);
    expect(sizes(exporter)).toEqual([512, 3]);
    exporter.calls[1].answer(OK);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('overlaps exports only as far as maxConcurrentExports says', () => {
    for (const maxConcurrentExports of [undefined, 3]) {
      const { tracer, exporter } = setUp(BatchSpanProcessor, { maxExportBatchSize: 2, maxConcurrentExports });
      endSpans(tracer, 20);
      expect(exporter.calls).toHaveLength(maxConcurrentExports ?? 1);
    }
  });

  test('queues maxQueueSize spans; a loss is reported at once, and its total once a minute', () => {
    vi.useFakeTimers();
    const { tracer, processor } = setUp(BatchSpanProcessor, { exportTimeoutMillis: 0, maxQueueSize: 16_384 });
    endSpans(tracer, 512 + 16_384 + 1500);
    expect(processor.stats()).toMatchObject({ pending: 512 + 16_384, droppedBy: { queueFull: 1500 } });
    vi.advanceTimersByTime(59_000);
    expect(warnings()).toEqual(['tracehost: Lost 1 span because the queue was full: maxQueueSize is 16384.']);
    vi.advanceTimersByTime(600_000);
    expect(warnings().slice(1)).toEqual(['tracehost: Lost 1,500 spans in all because the queue was full.']);
  });

  test('reads the OTEL_BSP variables, under its options, and clamps the batch to the queue', () => {
    vi.useFakeTimers();
    stubEnv({
      OTEL_BSP_MAX_QUEUE_SIZE: '4',
      OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '3',
      OTEL_BSP_SCHEDULE_DELAY: '10',
      OTEL_BSP_EXPORT_TIMEOUT: '20',
    });
    const { tracer, exporter, processor } = setUp(BatchSpanProcessor);
    endSpans(tracer, 8);
    vi.advanceTimersByTime(20);
    exporter.calls[1].answer(OK);
    expect([sizes(exporter), processor.stats().droppedBy]).toEqual([
      [3, 3, 1],
      { queueFull: 1, exportTimeout: 3 },
    ]);
    const coded = setUp(BatchSpanProcessor, { maxQueueSize: 6, maxExportBatchSize: 100 });
    endSpans(coded.tracer, 6);
    expect(sizes(coded.exporter)).toEqual([6]);
  });
});

test.each(['host', 'tracer'])(
  "with no context manager, an exporter's own spans from a %s are suppressed, however it names their parent",
  async (source) => {
    const recorded = await evaluate(`
      import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
      import { BasicTracerProvider, SimpleSpanProcessor, TraceHost } from 'tracehost';
      let starter;
      const exporter = { export(spans, done) {
        const starts = { active: [], option: [{ parent: ROOT_CONTEXT }], argument: [{}, ROOT_CONTEXT] };
        console.log(JSON.stringify(Object.keys(starts).filter((parent) => starter.startSpan('own', ...starts[parent]).isRecording())));
        done({ code: 0 });
      } };
      const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
      trace.setGlobalTracerProvider(provider);
      starter = { host: new TraceHost(), tracer: provider.getTracer('t') }.${source};
      starter.startSpan('app').end();`);
    expect(recorded).toEqual([]);
  },
);

test("the simple processor's flush rejects for an export that has just failed synchronously, and only then", async () => {
  const error = new Error('refused');
  const processor = new SimpleSpanProcessor({ export: (_spans, done) => done({ code: 1, error }) });
  const { tracer } = recording({ spanProcessors: [processor] });
  tracer.startSpan('span').end();
  await expect(processor.forceFlush()).rejects.toBe(error);
  tracer.startSpan('span').end();
  await new Promise(setImmediate);
  await expect(processor.forceFlush()).resolves.toBeUndefined();
});
