import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { context, diag, isSpanContextValid, ROOT_CONTEXT } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { isTracingSuppressed } from '@opentelemetry/core';
import { BatchSpanProcessor, getActiveSpan, SimpleSpanProcessor, startActiveSpan } from 'tracehost';
import { expect, test } from 'vitest';
import {
  endSpans,
  fail,
  processorWith,
  recording,
  registered,
  toMillis,
  warnings,
} from '../../support/tracing.ts';

const FAULTS = [
  ['throws', fail()],
  ['rejects', async () => fail()()],
  ['returns nonsense', () => 'nonsense'],
];

test.each(FAULTS)('a sampler that %s drops its spans, and is reported once', (_name, shouldSample) => {
  const { spans } = registered({ sampler: { shouldSample } });
  expect(
    [1, 2].map((n) => startActiveSpan('span', ({ span }) => isSpanContextValid(span.spanContext()) && n)),
  ).toEqual([1, 2]);
  expect([spans(), warnings()]).toEqual([[], [expect.stringContaining('The sampler')]]);
});

test.each(FAULTS)('an id generator and a clock that each %s are stood in for', (_name, fault) => {
  const { tracer, spans } = recording({
    idGenerator: { generateTraceId: fault, generateSpanId: fault },
    clock: { now: fault },
  });
  const before = Date.now();
  endSpans(tracer, 2);
  expect(spans()).toHaveLength(2);
  for (const span of spans()) {
    expect(span.spanContext()).toSatisfy(isSpanContextValid);
    expect(toMillis(span.startTime)).toBeGreaterThanOrEqual(before);
  }
  expect(warnings()).toEqual([
    expect.stringContaining('The id generator'),
    expect.stringContaining('The clock'),
  ]);
});

test.each(FAULTS.slice(0, 2))('a processor that %s costs the others nothing', async (_name, hook) => {
  const { tracer, spans } = recording({
    spanProcessors: [processorWith({ onStart: hook, onEnding: hook, onEnd: hook })],
  });
  endSpans(tracer, 2);
  await sleep(1);
  expect([spans().length, warnings().length]).toEqual([2, 3]);
});

test.each(['onStart', 'onEnding', 'onEnd', 'sampler', 'idGenerator', 'clock'])(
  '%s that starts spans itself does not recurse without end',
  (part) => {
    let calls = 0;
    const reenter = (result) => () => {
      calls++;
      endSpans(tracer, 2, 'inner');
      return result;
    };
    const parts = {
      sampler: { sampler: { shouldSample: reenter({ decision: 2 }) } },
      idGenerator: {
        idGenerator: { generateTraceId: reenter('a'.repeat(32)), generateSpanId: () => 'b'.repeat(16) },
      },
      clock: { clock: { now: reenter(1000) } },
    };
    const { tracer, named } = recording(
      parts[part] ?? { spanProcessors: [processorWith({ [part]: reenter() })] },
    );
    tracer.startSpan('outer').end();
    expect(named('outer')).toBeDefined();
    expect(calls).toBeLessThan(100);
  },
);

test('an exporter that ends spans of its own does not trap the caller', async () => {
  let exports = 0;
  const exporter = {
    export(_spans, done) {
      if (++exports < 1000) tracer.startSpan('own', {}, ROOT_CONTEXT).end();
      done({ code: 0 });
    },
  };
  const { tracer, provider } = registered({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  tracer.startSpan('span').end();
  expect(exports).toBe(1);
  await provider.shutdown();
});

test('a diag logger that throws, or traces, is harmless', () => {
  const { tracer } = recording();
  diag.setLogger({ warn: () => tracer.startSpan('log', { startTime: 'bad' }) && fail()() });
  expect(tracer.startSpan('span', { startTime: 'bad' }).isRecording()).toBe(true);
});

test.each([
  ['our context manager', () => undefined],
  ['the official one', () => new AsyncLocalStorageContextManager()],
])('with %s, exports run suppressed and outside any request', async (_name, makeManager) => {
  const appStorage = new AsyncLocalStorage();
  const seen = [];
  const look = () =>
    seen.push({
      isSuppressed: isTracingSuppressed(context.active()),
      span: getActiveSpan(),
      store: appStorage.getStore(),
    });
  const exporter = {
    export: (_spans, done) => look() && sleep(1).then(() => look() && done({ code: 0 })),
    forceFlush: look,
  };
  const spanProcessors = [new SimpleSpanProcessor(exporter), new BatchSpanProcessor(exporter)];
  const { provider } = registered({ spanProcessors }, { contextManager: makeManager() });
  appStorage.run('request', () => startActiveSpan('outer', () => startActiveSpan('inner', () => {})));
  await startActiveSpan('flushing', () => provider.forceFlush());
  await provider.forceFlush();
  expect(seen.length).toBeGreaterThanOrEqual(8);
  expect(seen).toEqual(seen.map(() => ({ isSuppressed: true, span: undefined, store: undefined })));
});

test("a flush exports within its caller's other stores, and the background where the processor was made", async () => {
  const requests = new AsyncLocalStorage();
  const seen = [];
  const exporter = {
    export: (spans, done) =>
      seen.push(`${spans[0].name} in ${requests.getStore()}`) && setTimeout(done, 5, { code: 0 }),
    shutdown: async () => void seen.push(`shutdown in ${requests.getStore()}`),
  };
  const { provider, tracer } = requests.run('start-up', () =>
    recording({ spanProcessors: [new BatchSpanProcessor(exporter, { maxExportBatchSize: 2 })] }),
  );
  const serve = (name) => requests.run(name, () => tracer.startSpan(name).end() ?? provider.forceFlush());
  await serve('A');
  // C's batch leaves from the callback of B's.
  await Promise.all([serve('B'), serve('C')]);
  requests.run('D', () => ['full', 'batch'].map((name) => tracer.startSpan(name).end()));
  await requests.run('E', () => provider.shutdown());
  expect(seen).toEqual(['A in A', 'B in B', 'C in C', 'full in start-up', 'shutdown in E']);
});
