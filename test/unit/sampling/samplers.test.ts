import { createTraceState, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import * as official from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import * as ours from 'tracehost';
import { expect, test, vi } from 'vitest';
import { TRACEPARENT } from '../../support/headers.ts';
import { processorWith, recording, registered, stubEnv, warnings } from '../../support/tracing.ts';

const {
  AlwaysOffSampler,
  AlwaysOnSampler,
  extract,
  inject,
  ParentBasedSampler,
  ProbabilitySampler,
  RateLimitingSampler,
  startActiveSpan,
  TraceIdRatioBasedSampler,
} = ours;
const under = (ids) =>
  trace.setSpanContext(ROOT_CONTEXT, { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), ...ids });

test('descriptions are the official ones', () => {
  const describeAll = (sdk) =>
    [
      new sdk.AlwaysOffSampler(),
      new sdk.TraceIdRatioBasedSampler(0.25),
      new sdk.ParentBasedSampler({ root: new sdk.AlwaysOnSampler() }),
    ].map(String);
  expect(describeAll(ours)).toEqual(describeAll(official));
  expect(String(ours.createAlwaysRecordSampler(new AlwaysOnSampler()))).toBe(
    'AlwaysRecordSampler{AlwaysOnSampler}',
  );
});

test('the ratio sampler decides as the official one does, directly and through a tracer', () => {
  const traceId = fc.stringMatching(/^[0-9a-f]{31}[1-9a-f]$/);
  const ratio = fc.oneof(
    fc.nat(100).map((percent) => percent / 100),
    fc.constantFrom(-1, 2, Number.NaN, undefined, '0.5'),
  );
  fc.assert(
    fc.property(traceId, ratio, (id, share) => {
      const sampler = new TraceIdRatioBasedSampler(share);
      const { decision } = new official.TraceIdRatioBasedSampler(share).shouldSample(ROOT_CONTEXT, id);
      expect(sampler.shouldSample(ROOT_CONTEXT, id).decision).toBe(decision);
      const tracer = new ours.BasicTracerProvider({ sampler }).getTracer('test');
      expect(tracer.startSpan('span', {}, under({ traceId: id })).isRecording()).toBe(decision === 2);
    }),
    { numRuns: 1000 },
  );
  const decide = (share) =>
    new TraceIdRatioBasedSampler(share).shouldSample(ROOT_CONTEXT, '4bf92f3577b34da6a3ce929d0e0e4736')
      .decision;
  expect([decide(0.56), decide(0.57)]).toEqual([0, 2]);
});

const PARENTS = {
  root: ROOT_CONTEXT,
  remoteParentSampled: under({ traceFlags: 1, isRemote: true }),
  remoteParentNotSampled: under({ traceFlags: 2, isRemote: true }),
  localParentSampled: under({ traceFlags: 3 }),
  localParentNotSampled: under({ traceFlags: 0 }),
};

test.each(Object.keys(PARENTS))('the parent-based sampler asks %s for that parent only', (name) => {
  for (const on of [new AlwaysOnSampler(), { shouldSample: () => ({ decision: 2 }) }]) {
    const delegates = Object.fromEntries(
      Object.keys(PARENTS).map((key) => [key, key === name ? on : new AlwaysOffSampler()]),
    );
    const { tracer } = recording({ sampler: new ParentBasedSampler(delegates) });
    expect(
      Object.keys(PARENTS).filter((key) => tracer.startSpan('span', {}, PARENTS[key]).isRecording()),
    ).toEqual([name]);
  }
});

test('a subclass of a built-in sampler is asked', () => {
  class SkipHealth extends AlwaysOnSampler {
    shouldSample(_context, _traceId, name) {
      return { decision: name === 'health' ? 0 : 2 };
    }
  }
  const { tracer } = recording({ sampler: new ParentBasedSampler({ root: new SkipHealth() }) });
  expect(['health', 'work'].filter((name) => tracer.startSpan(name).isRecording())).toEqual(['work']);
});

test("a sampler sees the span's start, and its attributes and trace state win", () => {
  const traceState = createTraceState('mine=1');
  const shouldSample = vi.fn(() => ({ decision: 2, attributes: { b: 'sampler' }, traceState }));
  const links = [{ context: trace.getSpanContext(PARENTS.localParentSampled) }];
  const parent = under({ traceFlags: 1, traceState: createTraceState('theirs=1') });
  const span = recording({ sampler: { shouldSample } }).tracer.startSpan(
    'name',
    { kind: 2, attributes: { a: 1, b: 2 }, links },
    parent,
  );
  expect(shouldSample).toHaveBeenCalledWith(parent, 'a'.repeat(32), 'name', 2, { a: 1, b: 2 }, [
    { ...links[0], attributes: {} },
  ]);
  expect([span.attributes, span.spanContext().traceState]).toEqual([{ a: 1, b: 'sampler' }, traceState]);
});

test('always-record spans reach processors, but not exporters', () => {
  const onEnd = vi.fn();
  const { tracer, spans } = recording({
    sampler: ours.createAlwaysRecordSampler(new AlwaysOffSampler()),
    spanProcessors: [processorWith({ onEnd })],
  });
  expect(tracer.startSpan('span').close().spanContext().traceFlags).toBe(0);
  expect([onEnd.mock.calls.length, spans()]).toEqual([1, []]);
});

test('the rate limiter admits so many whole traces a second, and saves up no more than a second', () => {
  vi.useFakeTimers();
  const admittedAfter = (rate, pauses) => {
    const { tracer } = recording({ sampler: new RateLimitingSampler(rate) });
    return pauses.map((pause) => {
      vi.advanceTimersByTime(pause);
      const roots = Array.from({ length: 50 }, () => tracer.startSpan('root'));
      for (const root of roots) expect(root.child().isRecording()).toBe(root.isRecording());
      return roots.filter((root) => root.isRecording()).length;
    });
  };
  expect(admittedAfter(10, [0, 0, 500, 60_000])).toEqual([10, 0, 5, 10]);
  expect(admittedAfter(0.5, [0, 1000, 1000])).toEqual([1, 0, 1]);
  expect(admittedAfter(0, [0, 5000])).toEqual([0, 0]);
});

test('a wrong argument is named', () => {
  expect(() => new RateLimitingSampler(-1)).toThrow(/tracesPerSecond must be/);
  expect(() => new RateLimitingSampler()).toThrow(/tracesPerSecond must be/);
  expect(() => new ParentBasedSampler({})).toThrow(/root must be/);
  expect(() => ours.createAlwaysRecordSampler()).toThrow(/delegate must be/);
});

test.each([
  [undefined, undefined, ['root'], 0],
  ['Always_On', undefined, ['root', 'remoteParentNotSampled'], 0],
  ['"always_off"\r', undefined, [], 0],
  ['parentbased_always_off', undefined, [], 0],
  ['traceidratio', ' 0 ', [], 0],
  ['traceidratio', undefined, ['root', 'remoteParentNotSampled'], 0],
  ['parentbased_traceidratio', '1.0', ['root'], 0],
  ['traceidratio', '0,5', ['root', 'remoteParentNotSampled'], 1],
  ['traceidratio', '50', ['root', 'remoteParentNotSampled'], 1],
  ['xray', undefined, ['root'], 1],
])(
  'OTEL_TRACES_SAMPLER=%j with %j samples the spans with the parents %j',
  (name, argument, expected, warningCount) => {
    stubEnv({ OTEL_TRACES_SAMPLER: name, OTEL_TRACES_SAMPLER_ARG: argument });
    const { tracer } = recording();
    expect(
      ['root', 'remoteParentNotSampled'].filter((parent) =>
        tracer.startSpan('span', {}, PARENTS[parent]).isRecording(),
      ),
    ).toEqual(expected);
    expect(warnings()).toEqual(
      new Array(warningCount).fill(expect.stringMatching(/OTEL_TRACES_SAMPLER.*using \w+ instead/)),
    );
  },
);

test('a sampler gets each link with a checked object of attributes', () => {
  const seen = [];
  const sampler = {
    shouldSample: (...args) => seen.push(...args[5].map((link) => link.attributes)) && { decision: 2 },
  };
  const context = recording().tracer.startSpan('other').spanContext();
  const links = [{ context }, { context, attributes: { kept: 1, dropped: () => {} } }, null];
  expect(recording({ sampler }).tracer.startSpan('span', { links }).isRecording()).toBe(true);
  expect([seen, warnings()]).toEqual([[{}, { kept: 1 }], []]);
});

test.each([
  [1, undefined, 'ot=th:0'],
  [0.25, 'ot=rv:c0000000000000', 'ot=th:c;rv:c0000000000000'],
  [0.25, 'a=1,ot=th:0;rv:bfffffffffffff;x:1', 'ot=rv:bfffffffffffff;x:1,a=1'],
  [0, 'a=1,ot=th:0', 'a=1'],
])('ProbabilitySampler(%d) turns the trace state %j into %j', (ratio, tracestate, expected) => {
  registered({ sampler: new ProbabilitySampler(ratio) });
  const sent = startActiveSpan('span', { parent: extract({ traceparent: TRACEPARENT, tracestate }) }, () =>
    inject(),
  );
  expect([sent.tracestate, sent.traceparent.slice(-2)]).toEqual([
    expected,
    expected.includes('th:') ? '01' : '00',
  ]);
  expect(() => new ProbabilitySampler(25)).toThrow('ratio must be a number from 0 to 1');
});
