import { createTraceState, INVALID_SPAN_CONTEXT, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { extract, inject, startActiveSpan, TraceState, W3CTraceContextPropagator } from 'tracehost';
import { describe, expect, test } from 'vitest';
import { injected, parentIn, relayed, SPAN_ID, TRACE_ID, TRACEPARENT } from '../../support/headers.ts';
import { registered } from '../../support/tracing.ts';

const propagator = new W3CTraceContextPropagator();
const IDS = { traceId: TRACE_ID, spanId: SPAN_ID, traceFlags: 1 };
const members = (count) => Array.from({ length: count }, (_, index) => `k${index}=${index}`);

describe('traceparent', () => {
  test.each([
    TRACEPARENT,
    ` \t${TRACEPARENT}\t `,
    `cc${TRACEPARENT.slice(2)}`,
    `cc${TRACEPARENT.slice(2)}-the-future`,
    [TRACEPARENT],
  ])('%j is accepted, and goes out as version 00', (traceparent) => {
    expect(parentIn(propagator, { traceparent })).toEqual({ ...IDS, isRemote: true });
    expect(relayed(propagator, { traceparent })).toEqual({ traceparent: TRACEPARENT });
  });

  const parts = TRACEPARENT.split('-');
  test.each(
    [
      '',
      `${TRACEPARENT},${TRACEPARENT}`,
      `${TRACEPARENT}, ${TRACEPARENT}`,
      [TRACEPARENT, TRACEPARENT],
      `cc${TRACEPARENT.slice(2)}-a, ${TRACEPARENT}`,
      `ff${TRACEPARENT.slice(2)}`,
      `cc${TRACEPARENT.slice(2)}.x`,
      `${TRACEPARENT}-more`,
      `${TRACEPARENT}.`,
      `${TRACEPARENT}\n`,
      TRACEPARENT.toUpperCase(),
      TRACEPARENT.replace(TRACE_ID, '0'.repeat(32)),
      TRACEPARENT.replace(SPAN_ID, '0'.repeat(16)),
      ...parts.flatMap((part, index) =>
        [`${part}0`, part.slice(1), `.${part.slice(1)}`].map((changed) =>
          parts.with(index, changed).join('-'),
        ),
      ),
    ].map((value) => [value]),
  )('%j is rejected, with its tracestate', (traceparent) => {
    expect(propagator.extract(ROOT_CONTEXT, { traceparent, tracestate: 'a=1' })).toBe(ROOT_CONTEXT);
  });

  test.each([
    ['03', '03'],
    ['ff', '03'],
    ['02', '02'],
    ['fc', '00'],
  ])('flags %s in give %s out, from a child too', (incoming, outgoing) => {
    registered();
    const headers = { traceparent: TRACEPARENT.replace(/01$/, incoming) };
    const fromChild = startActiveSpan('span', { parent: extract(headers) }, () => inject());
    for (const { traceparent } of [relayed(propagator, headers), fromChild])
      expect(traceparent).toMatch(new RegExp(`^00-${TRACE_ID}-\\w{16}-${outgoing}$`));
  });

  test('nothing goes out without a valid span, or while suppressed; uppercase ids are lowered', () => {
    const holding = (ids) => trace.setSpanContext(ROOT_CONTEXT, ids);
    for (const context of [
      ROOT_CONTEXT,
      holding(INVALID_SPAN_CONTEXT),
      holding({ ...IDS, spanId: 'x\r\n' }),
      suppressTracing(holding(IDS)),
    ]) {
      expect(injected(propagator, context)).toEqual({});
    }
    const traceState = createTraceState('a=1');
    expect(injected(propagator, holding({ ...IDS, traceId: TRACE_ID.toUpperCase(), traceState }))).toEqual({
      traceparent: TRACEPARENT,
      tracestate: 'a=1',
    });
  });
});

describe('tracestate', () => {
  const relay = (tracestate) => relayed(propagator, { traceparent: TRACEPARENT, tracestate });
  const allCharacters = `0a_-*/@z=${String.fromCharCode(...Array.from({ length: 95 }, (_, index) => index + 32)).replace(/[,=]/g, '')}`;

  test.each([
    ['a=1,b=2', 'a=1,b=2'],
    [['a=1', '', 'b=2,c=3'], 'a=1,b=2,c=3'],
    [' a=1 \t,, \tb= 2 ,', 'a=1,b= 2'],
    ['a=1,b=2,a=3', 'a=1,b=2'],
    ['a=1,a=1', 'a=1'],
    ['a@=1,a@@b=2,a@b@c=3', 'a@=1,a@@b=2,a@b@c=3'],
    [allCharacters, allCharacters],
    [members(32).join(), members(32).join()],
    [`${'z'.repeat(256)}=1`, `${'z'.repeat(256)}=1`],
  ])('%j goes out as %j', (incoming, tracestate) => {
    expect(relay(incoming)).toEqual({ traceparent: TRACEPARENT, tracestate });
  });

  test.each([
    '',
    'a=1,B=2',
    'a=1,b =2',
    'a=1,b.c=2',
    'a=1,@b=2',
    'a=1,b=',
    'a=1,b=2=3',
    'a=1,b',
    'a=1,b=é',
    members(33).join(),
    `a=1,${'z'.repeat(257)}=1`,
    `a=1,b=${'z'.repeat(257)}`,
  ])('%j is dropped whole, and the parent stays', (tracestate) => {
    expect(relay(tracestate)).toEqual({ traceparent: TRACEPARENT });
  });

  test('beyond 512 characters, long members go first, then those on the right', () => {
    const sized = (key, length) => `${key}=${'v'.repeat(length - 2)}`;
    const short = ['b', 'c', 'd', 'e', 'f', 'g'].map((key) => sized(key, 100));
    expect(relay([sized('a', 129), ...short].join()).tracestate).toBe(short.slice(0, 5).join());
  });

  test('TraceState is immutable, puts what is set first, and validates it', () => {
    const state = new TraceState('a=1,b=2');
    const changed = [
      state.set('b', '3'),
      state.unset('a'),
      state.set('C', '1'),
      state.set('c', 'x,y=1'),
      state.set('c', 'x '),
      state,
    ];
    expect(changed.map((one) => one.serialize())).toEqual([
      'b=3,a=1',
      'b=2',
      'a=1,b=2',
      'a=1,b=2',
      'a=1,b=2',
      'a=1,b=2',
    ]);
    expect([state.get('b'), state.get('c')]).toEqual(['2', undefined]);
    expect(new TraceState(members(32).join()).set('new', '1').serialize()).toBe(
      ['new=1', ...members(31)].join(),
    );
  });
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
