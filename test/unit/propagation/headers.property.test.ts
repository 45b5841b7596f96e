import { validateHeaderValue } from 'node:http';
import {
  defaultTextMapGetter,
  defaultTextMapSetter,
  propagation,
  ROOT_CONTEXT,
  trace,
} from '@opentelemetry/api';
import * as official from '@opentelemetry/core';
import fc from 'fast-check';
import {
  B3InjectEncoding,
  B3Propagator,
  TraceState,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from 'tracehost';
import { expect, test } from 'vitest';
import { baggageOf, injected, relayed, SPAN_ID, TRACE_ID, TRACEPARENT } from '../../support/headers.ts';

const VALID = {
  traceparent: TRACEPARENT,
  tracestate: 'a=1,ab=2,b@c=x y',
  baggage: 'a=1;p=2,b=%C3%A9,c=',
  b3: `${TRACE_ID}-${SPAN_ID}-d-${SPAN_ID}`,
  'x-b3-traceid': TRACE_ID,
  'x-b3-spanid': SPAN_ID,
  'x-b3-sampled': '1',
  'x-b3-flags': '0',
};

const piece = fc.constantFrom(...'ab01f-=,,;% \t@"\\\r\n\0é\ud800', '%41', 'a=1', 'b=2', '');
const soup = fc.string({ unit: piece, maxLength: 12 });
const mutated = (text) =>
  fc
    .tuple(fc.nat(text.length), fc.nat(2), piece)
    .map(([at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut));
const header = (text) =>
  fc.oneof(
    { weight: 4, arbitrary: fc.constant(text) },
    { weight: 3, arbitrary: mutated(text) },
    soup,
    fc.array(mutated(text)),
    fc.uint8Array(),
    fc.anything({ maxDepth: 1 }),
  );
const carrier = fc.record(
  Object.fromEntries(Object.entries(VALID).map(([name, text]) => [name, header(text)])),
);

const PROPAGATORS = [
  ['trace context', new W3CTraceContextPropagator()],
  ['baggage', new W3CBaggagePropagator()],
  ['B3', new B3Propagator()],
  ['B3 multi', new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER })],
];

function meaningOf(context) {
  const { traceId, spanId, traceFlags, traceState } = trace.getSpanContext(context) ?? {};
  return [traceId, spanId, traceFlags & 3, traceState?.serialize(), baggageOf(context)];
}

test.each(PROPAGATORS)(
  '%s never throws, and injects a valid header that extracts to the same value',
  (_name, propagator) => {
    let accepted = 0;
    fc.assert(
      fc.property(carrier, (incoming) => {
        const context = propagator.extract(ROOT_CONTEXT, incoming);
        const outgoing = injected(propagator, context);
        for (const [name, value] of Object.entries(outgoing)) validateHeaderValue(name, value);
        expect(meaningOf(propagator.extract(ROOT_CONTEXT, outgoing))).toEqual(meaningOf(context));
        expect(relayed(propagator, outgoing)).toEqual(outgoing);
        if (context !== ROOT_CONTEXT) accepted++;
      }),
      { numRuns: 1500 },
    );
    expect(accepted).toBeGreaterThan(500);
  },
);

test('the fast path for a tidy header agrees with the full parser', () => {
  const baggage = new W3CBaggagePropagator();
  // A leading space is allowed, and is never tidy.
  fc.assert(
    fc.property(fc.oneof(soup, mutated('a=1,ab=2,b=3,a=4'), mutated('a=1,ab=%41,b=3')), (text) => {
      expect(new TraceState(text).serialize()).toBe(new TraceState(` ${text}`).serialize());
      expect(relayed(baggage, { baggage: text })).toEqual(relayed(baggage, { baggage: ` ${text}` }));
    }),
    { numRuns: 5000 },
  );
});

test('any baggage arrives as it was, between us and the official propagator too', () => {
  const text = fc.string({ unit: 'grapheme', minLength: 1 });
  const [ours, theirs] = [new W3CBaggagePropagator(), new official.W3CBaggagePropagator()];
  fc.assert(
    fc.property(
      fc.dictionary(
        text.map((key) => `k${key}`),
        text,
        { noNullPrototype: true, maxKeys: 5 },
      ),
      (values) => {
        const entries = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, { value }]));
        for (const [sender, receiver] of [
          [ours, ours],
          [ours, theirs],
        ]) {
          const headers = {};
          sender.inject(
            propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage(entries)),
            headers,
            defaultTextMapSetter,
          );
          expect(baggageOf(receiver.extract(ROOT_CONTEXT, headers, defaultTextMapGetter))).toEqual(values);
        }
      },
    ),
    { numRuns: 300 },
  );
});

// With unbounded or backtracking work, these would run into the test's time-out.
test.each(PROPAGATORS)('%s does bounded work on headers of any size', (_name, propagator) => {
  for (const unit of [' ', ',', 'a', 'a=1,', 'a=%41', ';', '0-', 'a=1;p;']) {
    for (const huge of [
      unit.repeat(2e7 / unit.length),
      `a=${unit.repeat(8000 / unit.length)}\0`,
      new Array(1e6).fill(unit),
    ]) {
      const headers = Object.fromEntries(Object.keys(VALID).map((name) => [name, huge]));
      for (const incoming of [headers, { ...headers, traceparent: TRACEPARENT }]) {
        expect(JSON.stringify(relayed(propagator, incoming)).length).toBeLessThan(8300);
      }
    }
  }
});
