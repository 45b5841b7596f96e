// What describes a span is asked only when the span is recorded, or the sampler may look at it.

import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import {
  AlwaysOffSampler,
  getActiveSpan,
  ParentBasedSampler,
  RateLimitingSampler,
  SamplingDecision,
  TraceIdRatioBasedSampler,
} from 'tracehost';
import { expect, test, vi } from 'vitest';
import { described } from '../../support/described.ts';
import { ask, instrumented, serve } from '../../support/instrumented.ts';
import { registered } from '../../support/tracing.ts';

const TRACE_ID = 'ab'.repeat(16);
const under = (traceFlags) =>
  trace.setSpanContext(ROOT_CONTEXT, { traceId: TRACE_ID, spanId: 'cd'.repeat(8), traceFlags });

const byAttribute = {
  shouldSample: (_context, _id, _name, _kind, attributes) => ({
    decision: attributes.keep ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD,
  }),
};

function start(parent) {
  const describe = vi.fn(() => ({ name: 'query', attributes: { keep: true } }));
  let span;
  const module = { query() {} };
  described(module, {
    query(call) {
      span = trace.getSpan(call.start({ kind: 'CLIENT', describe }, {}, parent).context);
    },
  });
  module.query();
  return { span, calls: describe.mock.calls.length };
}

test.each([
  ['the default sampler', {}, under(0)],
  ["a root sampler of the user's", { sampler: new ParentBasedSampler({ root: byAttribute }) }, under(0)],
  ['ignore rules', { ignore: [{ name: 'other' }] }, under(0)],
  ['a sampler that drops the root', { sampler: new AlwaysOffSampler() }, ROOT_CONTEXT],
])('with %s, a span that is dropped is not described, and has ids to pass on', (_, config, parent) => {
  registered(config);
  const { span, calls } = start(parent);
  expect([span.isRecording(), calls]).toEqual([false, 0]);
  expect(trace.isSpanContextValid(span.spanContext())).toBe(true);
  expect(span.spanContext().traceId === TRACE_ID).toBe(parent !== ROOT_CONTEXT);
});

test.each([
  ["a sampler of the user's", byAttribute, under(0)],
  ["a root sampler of the user's", new ParentBasedSampler({ root: byAttribute }), ROOT_CONTEXT],
])('%s sees the description, which is made once', (_, sampler, parent) => {
  registered({ sampler });
  const { span, calls } = start(parent);
  expect([span.name, span.attributes, calls]).toEqual(['query', { keep: true }, 1]);
});

test('a root has the very trace id that was sampled', () => {
  const sampler = new TraceIdRatioBasedSampler(0.5);
  registered({ sampler });
  const spans = Array.from({ length: 200 }, () => start(ROOT_CONTEXT).span);
  const decisions = spans.map(
    (span) => sampler.shouldSample(ROOT_CONTEXT, span.spanContext().traceId).decision,
  );
  expect(spans.map((span) => span.isRecording())).toEqual(decisions.map(Boolean));
  expect(new Set(decisions).size).toBe(2);
});

test('a sampler that counts is asked once for a span', () => {
  vi.useFakeTimers();
  const count = (startOne) =>
    Array.from({ length: 10 }, startOne).filter((span) => span.isRecording()).length;
  const { provider, tracer } = registered({ sampler: new RateLimitingSampler(4) });
  const plain = count(() => tracer.startSpan('plain'));
  provider.shutdown();
  registered({ sampler: new RateLimitingSampler(4) });
  expect([plain, count(() => start(ROOT_CONTEXT).span)]).toEqual([4, 4]);
});

test('a request that is not sampled still has its name and passes its context on', async () => {
  const { spans } = instrumented({}, { sampler: new AlwaysOffSampler() });
  const { origin } = await serve((request, response) =>
    response.end(`${getActiveSpan().name} ${request.headers.traceparent}`),
  );
  expect(await ask(origin)).toMatch(/^GET 00-[0-9a-f]{32}-[0-9a-f]{16}-00$/);
  expect(spans()).toEqual([]);
});
