// Calls as code from other SDKs makes them.
import { ROOT_CONTEXT } from '@opentelemetry/api';
import { OTelSpanStatusCode, SpanStatusCode, startActiveSpan, TraceHost, useSpan, withSpan } from 'tracehost';
import { expect, test } from 'vitest';
import { activeName, fail, registered, warnings } from '../../support/tracing.ts';

const core = { config: {}, getActiveSpan() {} };

test.each([
  ['withSpan(core, span, fn)', (span, fn) => withSpan(core, span, fn, 'self'), 'given'],
  ['useSpan(undefined, span, fn)', (span, fn) => useSpan(undefined, span, fn, 'self'), 'given'],
  ['withSpan(fn)', (_span, fn) => withSpan(fn, 'self'), 'outer'],
  ['startActiveSpan(core, name, fn)', (_span, fn) => startActiveSpan(core, 'named', fn, 'self'), 'named'],
  [
    'startActiveSpan(core, name, options, fn)',
    (_span, fn) => startActiveSpan(core, 'named', {}, fn, 'self'),
    'named',
  ],
  [
    'startActiveSpan(name, options, context, fn)',
    (_span, fn) => startActiveSpan('named', {}, ROOT_CONTEXT, fn.bind('self')),
    'named',
  ],
  ['startActiveSpan(fn)', (_span, fn) => startActiveSpan(fn, 'self'), 'unnamed'],
])('%s still runs the callback, with one warning', (_name, call, active) => {
  const span = registered().tracer.startSpan('given');
  function callback() {
    return [activeName(), this];
  }
  const results = startActiveSpan('outer', () => [call(span, callback), call(span, callback)]);
  expect(results).toEqual(Array(2).fill([active, 'self']));
  expect(warnings()).toEqual([expect.stringContaining('was given an argument that it does not take')]);
});

test.each([false, true])(
  "with autoEnd, a tracer's startActiveSpan ends its span (own provider: %s)",
  async (hasProvider) => {
    const { tree, provider } = registered();
    const tracer = new TraceHost({ autoEnd: true, provider: hasProvider ? provider : undefined }).getTracer(
      'shop',
    );
    const name = await tracer.startActiveSpan('request', async (span) => {
      expect(() => tracer.startActiveSpan('query', {}, fail())).toThrow('boom');
      return span.name;
    });
    expect([name, tree()]).toEqual(['request', ['request', '  query!']]);
  },
);

test('recording: false gives a span that records nothing, and its children keep a parent', () => {
  const { tree, tracer } = registered();
  startActiveSpan('request', () => {
    tracer.startSpan('silent', { recording: false }).child('first').close();
    startActiveSpan('silent', { recording: false }, () => startActiveSpan('second', () => {}));
  });
  expect(tree()).toEqual(['request', '  first', '  second']);
  expect(OTelSpanStatusCode).toBe(SpanStatusCode);
});
