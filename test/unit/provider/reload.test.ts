// Set-ups that run more than once in a process, as in hot reloads and test suites.
import { setTimeout as sleep } from 'node:timers/promises';
import { context, trace } from '@opentelemetry/api';
import { B3Propagator, inject, ScopeManager, startActiveSpan } from 'tracehost';
import { expect, test } from 'vitest';
import { activeName, registered, warnings } from '../../support/tracing.ts';

test('a provider that has shut down gives way to the next, also for the tracers taken earlier', async () => {
  const tracers = { beforeAny: trace.getTracer('library') };
  const first = registered();
  Object.assign(tracers, { global: trace.getTracer('library', '1.0'), own: first.tracer });
  tracers.beforeAny.startSpan('old').end();
  await first.provider.shutdown();
  tracers.afterShutdown = trace.getTracer('library');
  await registered().provider.shutdown();
  const { tree, named } = registered({}, { propagator: new B3Propagator() });
  startActiveSpan('helper', () => {
    for (const [name, tracer] of Object.entries(tracers)) tracer.startActiveSpan(name, (span) => span.end());
    expect(Object.keys(inject())).toEqual(['b3']);
  });
  expect(tree()).toEqual(['helper', '  afterShutdown', '  beforeAny', '  global', '  own']);
  expect([named('global').instrumentationScope, warnings()]).toMatchObject([
    { name: 'library', version: '1.0' },
    [],
  ]);
});

test('a provider that is still running keeps its place', () => {
  const [first, second] = [registered(), registered()];
  startActiveSpan('span', () => {});
  expect([first.tree(), second.tree(), warnings()]).toEqual([
    ['span'],
    [],
    [expect.stringContaining('did not install')],
  ]);
});

test('context.disable() makes every flow forget its span, and disabling another manager does not', async () => {
  const { tree } = registered();
  const later = startActiveSpan('test 1', () => [sleep(5).then(() => startActiveSpan('test 2', () => {}))]);
  startActiveSpan('hook', () => {
    new ScopeManager().disable();
    expect(activeName()).toBe('hook');
    context.disable();
    expect(activeName()).toBeUndefined();
  });
  await later[0];
  expect(tree()).toEqual(['hook', 'test 1', 'test 2']);
});

test("the helpers use a getTracer that a framework has patched on the API's proxy", () => {
  const { tree } = registered();
  startActiveSpan('before', () => {});
  const proxy = trace.getTracerProvider();
  const getTracer = proxy.getTracer.bind(proxy);
  proxy.getTracer = (...scope) => ({
    startSpan: (name, ...rest) => getTracer(...scope).startSpan(`patched ${name}`, ...rest),
  });
  startActiveSpan('after', () => {});
  expect(tree()).toEqual(['before', 'patched after']);
});
