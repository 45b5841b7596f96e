import { extract, inject, ProbabilitySampler, SimpleSpanProcessor, startActiveSpan } from 'tracehost';
import { expect, test } from 'vitest';
import { TRACEPARENT } from '../../support/headers.ts';
import { recording, registered, stubEnv, warnings } from '../../support/tracing.ts';

test("OTEL_ATTRIBUTE_COUNT_LIMIT also limits an event's and a link's attributes, under their own variables", () => {
  const attributes = { a: 1, b: 2, c: 3, d: 4 };
  const countsUnder = (env) => {
    stubEnv(env);
    const span = recording().tracer.startSpan('span').addEvent('event', attributes);
    span.addLink({ context: span.spanContext(), attributes });
    return [span.events[0], span.links[0]].map((part) => Object.keys(part.attributes).length);
  };
  expect(countsUnder({ OTEL_ATTRIBUTE_COUNT_LIMIT: '2' })).toEqual([2, 2]);
  expect(countsUnder({ OTEL_LINK_ATTRIBUTE_COUNT_LIMIT: '3' })).toEqual([2, 3]);
});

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

test('randomFlag sets the flag on new roots, and not in a trace that came without it', () => {
  registered({ randomFlag: true });
  const flagsUnder = (options) =>
    startActiveSpan('root', options, () => startActiveSpan('child', () => inject().traceparent.slice(-2)));
  expect([flagsUnder({}), flagsUnder({ parent: extract({ traceparent: TRACEPARENT }) })]).toEqual([
    '03',
    '01',
  ]);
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
