import { context, INVALID_SPAN_CONTEXT, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import * as official from '@opentelemetry/sdk-trace-base';
import {
  AlwaysOffSampler,
  forceFlush,
  getActiveSpan,
  OTelSpanKind,
  SpanKind,
  startActiveSpan,
  TraceHost,
  useSpan,
  withSpan,
} from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import { activeName, fail, processorWith, recording, registered, warnings } from '../../support/tracing.ts';

const host = new TraceHost();
const functions = { withSpan, useSpan, startActiveSpan };

describe.each([
  ['as a function', (name, ...args) => functions[name](...args)],
  ['as a function with a host', (name, ...args) => functions[name](host, ...args)],
  ['as a method', (name, ...args) => host[name](...args)],
])('%s', (_form, call) => {
  test('withSpan passes the arguments, returns the value untouched and leaves the span open', () => {
    const span = registered().tracer.startSpan('span');
    const promise = Promise.resolve();
    const fn = vi.fn(() => {
      expect(getActiveSpan()).toBe(span);
      return promise;
    });
    expect(call('withSpan', span, fn, 'self', 1, 2)).toBe(promise);
    expect([fn.mock.contexts, fn.mock.calls]).toEqual([['self'], [[1, 2]]]);
    expect(() => call('withSpan', span, fail())).toThrow('boom');
    expect(span.isRecording()).toBe(true);
    expect([span.status.code, activeName()]).toEqual([0, undefined]);
  });

  test('useSpan passes the scope first, with the span before it', () => {
    const span = registered().tracer.startSpan('inner');
    const [scope, ...rest] = startActiveSpan('outer', () =>
      call('useSpan', span, (...args) => args, null, 1, 2),
    );
    expect([scope.span, scope.previousSpan.name, rest]).toEqual([span, 'outer', [1, 2]]);
    expect(scope.host).toBeInstanceOf(TraceHost);
    expect(span.isRecording()).toBe(true);
  });

  test.each([undefined, null, 0, '', { self: 1 }])('this is thisArg %j, or the scope for none', (thisArg) => {
    const span = registered().tracer.startSpan('span');
    function self() {
      return this;
    }
    const results = [
      call('withSpan', span, self, thisArg),
      call('useSpan', span, self, thisArg),
      call('startActiveSpan', 'span', self, thisArg),
      call('startActiveSpan', 'span', {}, self, thisArg),
    ];
    for (const result of results)
      expect(thisArg === undefined || thisArg === null ? result.span.name : result).toBe(thisArg ?? 'span');
  });

  test('startActiveSpan takes the options, and the parent from them', () => {
    const { tracer, named, tree } = registered();
    const parent = trace.setSpan(ROOT_CONTEXT, tracer.startSpan('parent').close());
    startActiveSpan('ambient', () =>
      call('startActiveSpan', 'span', { parent, kind: SpanKind.CONSUMER, attributes: { a: 1 } }, () => {}),
    );
    expect(tree()).toEqual(['ambient', 'parent', '  span']);
    expect(named('span')).toMatchObject({ kind: OTelSpanKind.CONSUMER, attributes: { a: 1 } });
  });

  test('with no provider, the callback runs with a non-recording span', () => {
    const span = call('startActiveSpan', 'span', (scope) => scope.span);
    expect([span.name, span.spanContext()]).toEqual(['span', INVALID_SPAN_CONTEXT]);
    expect(span.isRecording()).toBe(false);
  });

  test('something that is no span keeps the active one, and no callback is a warning', () => {
    registered();
    expect(
      startActiveSpan('outer', () => [
        call('withSpan', undefined, activeName),
        call('useSpan', 42, activeName),
      ]),
    ).toEqual(['outer', 'outer']);
    for (const name of Object.keys(functions)) expect(call(name, 'span')).toBeUndefined();
    expect(warnings()).toHaveLength(3);
  });
});

describe('TraceHost', () => {
  test('looks the global provider up late, for its tracers too', () => {
    const tracer = host.trace.getTracer('early', '1.0');
    expect(tracer.startSpan('lost').isRecording()).toBe(false);
    expect(tracer.getSpanLimits().eventCountLimit).toBe(128);
    const { spans } = registered({ spanLimits: { eventCountLimit: 3 } });
    tracer.startSpan('kept').end();
    expect(spans()[0].instrumentationScope).toEqual({ name: 'early', version: '1.0' });
    expect(tracer.getSpanLimits().eventCountLimit).toBe(3);
    expect(host.getTracer('early', '1.0')).toBe(tracer);
  });

  test('uses its own provider, name and version, and is the host of its scopes', () => {
    const { provider, spans } = recording();
    const own = new TraceHost({ provider, name: 'shop', version: '2' });
    expect(startActiveSpan(own, 'span', (scope) => scope.host)).toBe(own);
    expect(spans()[0].instrumentationScope).toEqual({ name: 'shop', version: '2' });
    expect(own.getTracer('x')).toBe(provider.getTracer('x'));
  });

  test('names a wrong argument', () => {
    expect(() => new TraceHost({ provider: {} })).toThrow(/provider must be/);
    expect(() => new TraceHost({ name: 1 })).toThrow(/name must be/);
  });

  test("with no provider, a remote parent's ids pass through", () => {
    const ids = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };
    expect(host.startSpan('span', {}, trace.setSpanContext(ROOT_CONTEXT, ids)).spanContext()).toEqual(ids);
  });

  test('on the official provider it gives rich spans, records failures once, and hides its faults', () => {
    const exporter = new official.InMemorySpanExporter();
    const spanProcessors = [
      new official.SimpleSpanProcessor(exporter),
      processorWith({ onEnd: ({ name }) => name === 'outer' && fail('fault')() }),
    ];
    const foreign = new TraceHost({ provider: new official.BasicTracerProvider({ spanProcessors }) });
    const error = new Error('mine');
    const body = ({ span }) => {
      span.child('child').close();
      span.recordException(error);
      throw error;
    };
    expect(() => foreign.startActiveSpan('outer', body)).toThrow(error);
    const [child, outer] = exporter.getFinishedSpans();
    expect(child.parentSpanContext).toEqual(outer.spanContext());
    expect([outer.status, outer.events.length]).toEqual([{ code: 2, message: 'mine' }, 1]);
  });

  test("another package's active span is the same object for us and the API, and is rich", () => {
    const { spans } = registered();
    const remote = trace.wrapSpanContext({ traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 });
    context.with(trace.setSpan(ROOT_CONTEXT, remote), () => {
      expect(getActiveSpan()).toBe(remote);
      getActiveSpan().child('child').close();
    });
    expect(spans()[0].parentSpanContext.spanId).toBe('b'.repeat(16));
  });
});

describe('the AppSignal style', () => {
  test('createSpan, withSpan, currentSpan, child and close build a trace', () => {
    const { tracer, tree, named } = registered();
    expect(tracer.currentSpan().isRecording()).toBe(false);
    const root = tracer.createSpan('root');
    const result = tracer.withSpan(root, (span) => {
      tracer.currentSpan().child().close();
      return [span, tracer.createSpan('created', { attributes: { a: 1 } }).close([4e9, 0]).name];
    });
    expect(result).toEqual([root, 'created']);
    expect(root.isRecording()).toBe(true);
    root[Symbol.dispose]();
    expect(tree()).toEqual(['root', '  created', '  unnamed']);
    expect(named('created').endTime).toEqual([4e9, 0]);
  });

  test('an unsampled span has a name, children in its trace, and can be closed', () => {
    const span = registered({ sampler: new AlwaysOffSampler() }).tracer.createSpan('parent');
    const child = span.child('child').updateName('renamed').close();
    child[Symbol.dispose]();
    expect([span.name, child.name, child.spanContext().traceId]).toEqual([
      'parent',
      'renamed',
      span.spanContext().traceId,
    ]);
    expect(child.spanContext().spanId).not.toBe(span.spanContext().spanId);
  });
});

test('forceFlush() flushes the registered provider, and resolves without one', async () => {
  await forceFlush();
  const flush = vi.fn();
  registered({ spanProcessors: [processorWith({ forceFlush: flush })] });
  await forceFlush();
  expect(flush).toHaveBeenCalledOnce();
});
