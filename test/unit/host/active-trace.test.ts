import { setImmediate as nextTurn } from 'node:timers/promises';
import { context, trace } from '@opentelemetry/api';
import { isTracingSuppressed } from '@opentelemetry/core';
import * as official from '@opentelemetry/sdk-trace-base';
import {
  AlwaysOffSampler,
  bind,
  extract,
  getRootSpan,
  inject,
  logFields,
  startActiveSpan,
  withoutTracing,
  withSpan,
} from 'tracehost';
import { expect, test } from 'vitest';
import { TRACE_ID, TRACEPARENT } from '../../support/headers.ts';
import { activeName, registered } from '../../support/tracing.ts';

const rootName = () => getRootSpan()?.name;

test.each([
  ['sampled', undefined],
  ['unsampled', new AlwaysOffSampler()],
])('getRootSpan() gives the first span of a %s trace in this process', async (_name, sampler) => {
  const { tracer } = registered({ sampler });
  const parent = extract({ traceparent: TRACEPARENT });
  const names = await startActiveSpan('request', { parent }, async () => [
    rootName(),
    await startActiveSpan('child', () => nextTurn().then(() => startActiveSpan('grandchild', rootName))),
    startActiveSpan('job', { root: true }, () => startActiveSpan('step', rootName)),
    withSpan(tracer.startSpan('other', { root: true }).child('by hand'), rootName),
  ]);
  expect(names).toEqual(['request', 'request', 'job', 'other']);
  expect([getRootSpan(), context.with(parent, getRootSpan)]).toEqual([undefined, undefined]);
});

test('on the official provider, getRootSpan() knows only a root that is itself active', () => {
  trace.setGlobalTracerProvider(new official.BasicTracerProvider());
  expect(startActiveSpan('request', () => [rootName(), startActiveSpan('child', rootName)])).toEqual([
    'request',
    undefined,
  ]);
});

test('withoutTracing() records and injects nothing, also later, and only inside', async () => {
  const { tree } = registered();
  const inside = await startActiveSpan('request', async () => {
    const result = withoutTracing(async () => {
      await nextTurn();
      return startActiveSpan('hidden', () => ({
        headers: inject(),
        isSuppressed: isTracingSuppressed(context.active()),
      }));
    });
    startActiveSpan('shown', () => {});
    return result;
  });
  expect(inside).toEqual({ headers: {}, isSuppressed: true });
  expect(tree()).toEqual(['request', '  shown']);
});

test('logFields() gives the active ids as text, in a new object each time', () => {
  registered();
  startActiveSpan('request', { parent: extract({ traceparent: TRACEPARENT }) }, ({ span }) => {
    expect(logFields()).toEqual({
      trace_id: TRACE_ID,
      span_id: span.spanContext().spanId,
      trace_flags: '01',
    });
  });
  Object.assign(logFields(), { added: 'by a logger' });
  expect(logFields()).toEqual({});
});

test.each([
  [
    'an async generator',
    async function* (scope) {
      yield startActiveSpan('first', () => [scope.span.name, this]);
      yield startActiveSpan('second', () => 2);
    },
  ],
  [
    'a generator',
    function* (scope) {
      yield startActiveSpan('first', () => [scope.span.name, this]);
      yield startActiveSpan('second', () => 2);
    },
  ],
])('%s function as a callback is one trace, which ends with the iteration', async (_name, callback) => {
  const { tree } = registered();
  const steps = startActiveSpan('stream', callback, 'self');
  expect([(await steps.next()).value, tree(), activeName()]).toEqual([
    ['stream', 'self'],
    ['first'],
    undefined,
  ]);
  for await (const value of steps) expect(value).toBe(2);
  expect(tree()).toEqual(['stream', '  first', '  second']);
});

test('a bound EventTarget calls its listeners under the span of the binding, and can still remove them', () => {
  registered();
  const controller = new AbortController();
  const { signal } = controller;
  const seen = [];
  const look = (name) => () => seen.push(`${name} in ${activeName()}`);
  const [early, twice, removed] = [look('early'), look('twice'), look('removed')];
  signal.addEventListener('abort', early);
  expect(startActiveSpan('A', () => bind(signal))).toBe(signal);
  startActiveSpan('later binding', () => bind(signal));
  for (const listener of [twice, twice, removed, { handleEvent: look('object') }])
    signal.addEventListener('abort', listener);
  for (const listener of [early, removed]) signal.removeEventListener('abort', listener);
  signal.onabort = look('onabort');
  startActiveSpan('B', () => controller.abort());
  expect(seen).toEqual(['twice in A', 'object in A', 'onabort in A']);
});
