// A library's callback that is in its context already gets no new frame. Nobody must be able to tell.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createContextKey, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { bind, ScopeManager, TraceHost } from 'tracehost';
import { expect, test } from 'vitest';
import { activeContext, applyInContext } from '../../../src/scope/active.ts';
import { forgetAllFrames } from '../../../src/scope/stack.ts';
import { recording } from '../../support/tracing.ts';

const KEY = createContextKey('name');
const named = (name) => ROOT_CONTEXT.setValue(KEY, name);
const activeName = () => activeContext().getValue(KEY);
const within = (context, work) => applyInContext(context, work, undefined, []);

test('the method gets its receiver and arguments, whether or not the context is active', () => {
  const context = named('request');
  function report(...args) {
    return [this, args, activeName()];
  }
  const call = () => applyInContext(context, report, 'self', [1, 2]);
  expect([call(), within(context, call)]).toEqual(Array(2).fill(['self', [1, 2], 'request']));
});

test('a scope that the method leaves open does not reach its caller, even past a throw', () => {
  const context = named('request');
  const seen = within(context, () => {
    const openAndThrow = () => {
      new ScopeManager().attach(named('inner'));
      throw new Error('failed');
    };
    expect(() => within(context, openAndThrow)).toThrow('failed');
    return activeName();
  });
  expect(seen).toBe('request');
});

test("work that the method starts keeps the context after its caller's scope is closed", async () => {
  const context = named('request');
  const later = within(named('outer'), () => {
    const scope = new ScopeManager().attach(context);
    const work = within(context, () => nextTurn().then(activeName));
    scope.dispose();
    return work;
  });
  expect(await later).toBe('request');
});

test('the context is active again where the frames have been forgotten', () => {
  const context = named('request');
  const seen = within(context, () => {
    forgetAllFrames();
    return [activeName(), within(context, activeName)];
  });
  expect(seen).toEqual([undefined, 'request']);
});

test('outside any context too, a scope that the method leaves open does not reach its caller', () => {
  within(ROOT_CONTEXT, () => new ScopeManager().attach(named('inner')));
  expect(activeName()).toBeUndefined();
});

test("a bound function's work keeps its span after the helper's scope is restored", async () => {
  const host = new TraceHost({ tracer: recording().tracer });
  const later = host.startActiveSpan('request', (scope) => {
    const work = bind(() => nextTurn().then(() => trace.getSpan(activeContext())?.name))();
    scope.restore();
    return work;
  });
  expect(await later).toBe('request');
});
