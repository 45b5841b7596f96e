import { ROOT_CONTEXT } from '@opentelemetry/api';
import { AlwaysOffSampler, B3InjectEncoding, B3Propagator, ParentBasedSampler } from 'tracehost';
import { expect, test } from 'vitest';
import { parentIn, relayed, SPAN_ID, TRACE_ID } from '../../support/headers.ts';
import { recording } from '../../support/tracing.ts';

const single = new B3Propagator();
const multi = new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER });
const IDS = `${TRACE_ID}-${SPAN_ID}`;
const MULTI = { 'x-b3-traceid': TRACE_ID, 'x-b3-spanid': SPAN_ID };

test.each([
  [`${IDS}-1`, { 'x-b3-sampled': '1' }, 1],
  [`${IDS}-0`, { 'x-b3-sampled': '0' }, 0],
  [`${IDS}-d`, { 'x-b3-flags': '1' }, 1],
  [IDS, {}, 0],
])('%s keeps its meaning from either form into the other', (b3, state, traceFlags) => {
  const headers = { ...MULTI, ...state };
  expect([relayed(single, { b3 }, multi), relayed(multi, headers, single)]).toEqual([headers, { b3 }]);
  expect(parentIn(single, { b3 })).toMatchObject({
    traceId: TRACE_ID,
    spanId: SPAN_ID,
    traceFlags,
    isRemote: true,
  });
  expect(multi.fields()).toEqual(expect.arrayContaining(Object.keys(headers)));
});

test.each([
  [{ b3: `${SPAN_ID}-${SPAN_ID}-1` }, `${'0'.repeat(16)}${SPAN_ID}-${SPAN_ID}-1`],
  [{ b3: `${IDS}-1-${'c'.repeat(16)}` }, `${IDS}-1`],
  [{ b3: [`${IDS}-1`, `${IDS}-0`] }, `${IDS}-1`],
  [{ b3: `${IDS}-0`, ...MULTI, 'x-b3-sampled': '1' }, `${IDS}-0`],
  [{ b3: 'malformed', ...MULTI, 'X-B3-Sampled': 'true', 'x-b3-flags': '2' }, `${IDS}-1`],
  [{ b3: `${IDS}-x` }, undefined],
  [{ b3: IDS.toUpperCase() }, undefined],
  [{ b3: `${'0'.repeat(32)}-${SPAN_ID}-1` }, undefined],
  [{ ...MULTI, 'x-b3-sampled': 'maybe' }, undefined],
  [{ 'x-b3-traceid': TRACE_ID }, undefined],
])('%j goes out as %s', (headers, b3) => {
  expect(relayed(single, headers)).toEqual({ b3 });
});

test('without a state, the root sampler decides', () => {
  const parent = single.extract(ROOT_CONTEXT, { b3: IDS });
  const spans = [undefined, new ParentBasedSampler({ root: new AlwaysOffSampler() })].map((sampler) =>
    recording({ sampler }).tracer.startSpan('span', { parent }),
  );
  expect(spans.map((span) => span.spanContext())).toMatchObject([
    { traceId: TRACE_ID, traceFlags: 1 },
    { traceId: TRACE_ID, traceFlags: 0 },
  ]);
});

test('a wrong encoding is named', () => {
  expect(() => new B3Propagator({ injectEncoding: 'multi' })).toThrow('injectEncoding must be');
});
