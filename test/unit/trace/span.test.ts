import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { createTraceState, INVALID_SPAN_CONTEXT, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { RandomIdGenerator, SpanStatusCode } from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { fail, processorWith, recording } from '../../support/tracing.ts';

const IDS = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };
const under = (ids) => trace.setSpanContext(ROOT_CONTEXT, { ...IDS, ...ids });
const spanWith = (spanLimits = {}) => recording({ spanLimits }).tracer.startSpan('span');

describe('a span is plain data', () => {
  test('its parts cannot be told from literals', () => {
    const span = spanWith().setAttribute('a', 1).close();
    const { traceId, spanId } = span.spanContext();
    const parts = [span.attributes, span.status, span.events, span.links, span.spanContext()];
    const literals = [
      { a: 1 },
      { code: 0 },
      [],
      [],
      { traceId, spanId, traceFlags: 1, traceState: undefined },
    ];
    expect(parts).toStrictEqual(literals);
    expect(inspect(parts)).toBe(inspect(literals));
    expect(structuredClone(parts)).toStrictEqual(literals);
  });

  test('its fields are own data properties', () => {
    const descriptors = Object.getOwnPropertyDescriptors(spanWith().close());
    for (const key of 'name kind parentSpanContext startTime endTime status attributes events links resource instrumentationScope'.split(
      ' ',
    )) {
      expect(descriptors[key], key).toMatchObject({ enumerable: true, writable: true });
    }
  });

  test('it survives spreading and Object.create', () => {
    const span = spanWith().close();
    expect({ ...span }.spanContext()).toBe(span.spanContext());
    const wrapped = Object.create(span);
    expect([wrapped.spanContext(), wrapped.duration]).toEqual([span.spanContext(), span.duration]);
    expect(wrapped.isRecording()).toBe(false);
  });

  test('no span shares mutable state with another', () => {
    const { tracer } = recording();
    const [edited, other] = [tracer.startSpan('a').close(), tracer.startSpan('b').close()];
    edited.attributes.a = edited.status.code = edited.events.push({}) + edited.links.push({});
    expect(other).toMatchObject({ status: { code: 0 }, events: [], links: [] });
    expect(other.attributes).toEqual({});
  });

  test('logging it shows its data and nothing behind it', () => {
    const span = spanWith().setAttribute('a', 1).close();
    expect(JSON.parse(JSON.stringify(span))).toMatchObject({
      name: 'span',
      attributes: { a: 1 },
      spanContext: { traceFlags: 1 },
    });
    expect(inspect(span, { depth: 9 })).not.toMatch(/Processor|Exporter/);
  });
});

describe('attribute values', () => {
  const cycle = {};
  cycle.self = [cycle, cycle];

  test.each([
    [7n, 7],
    [2n ** 63n, '9223372036854775808'],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
    [
      [1, 'a', null, [true]],
      [1, 'a', null, [true]],
    ],
    [{ a: { b: 1n }, gone: undefined }, { a: { b: 1 } }],
    [Buffer.from('ab'), new Uint8Array([97, 98])],
    [runInNewContext('({ at: new Date(0) })'), { at: '1970-01-01T00:00:00.000Z' }],
    [0, 0],
    ['', ''],
    [[], []],
  ])('%o is stored as %o, on spans, events and links', (value, stored) => {
    const attributes = { value };
    const span = spanWith()
      .setAttributes(attributes)
      .addEvent('event', attributes)
      .addLink({ context: IDS, attributes });
    for (const holder of [span, span.events[0], span.links[0]])
      expect(holder.attributes).toStrictEqual({ value: stored });
  });

  test.each([
    ['a function', () => {}],
    ['a symbol', Symbol()],
    ['an instance', new Map()],
    ['an invalid Date', new Date(Number.NaN)],
    ['a cycle', cycle],
    ['over 100,000 members', new Array(2 ** 32 - 1)],
    ['over 4 MiB of bytes', new Uint8Array(4 * 2 ** 20 + 1)],
  ])('%s is dropped and counted', (_name, value) => {
    const attributes = { value, kept: 1 };
    const span = spanWith()
      .setAttributes(attributes)
      .addEvent('event', attributes)
      .addLink({ context: IDS, attributes });
    for (const holder of [span, span.events[0], span.links[0]])
      expect([holder.attributes, holder.droppedAttributesCount]).toEqual([{ kept: 1 }, 1]);
  });

  test('null, undefined and bad keys are ignored', () => {
    const span = spanWith()
      .setAttribute('a', null)
      .setAttribute('b', undefined)
      .setAttribute(null, 1)
      .setAttribute('', 1);
    expect([Object.keys(span.attributes), span.droppedAttributesCount]).toEqual([[], 0]);
  });

  test('values are copied in', () => {
    const value = { list: [1], bytes: new Uint8Array([1]) };
    const span = spanWith().setAttribute('value', value);
    value.list.push(2);
    value.bytes[0] = 9;
    expect(span.attributes.value).toEqual({ list: [1], bytes: new Uint8Array([1]) });
  });

  test('containers deeper than 16 become empty', () => {
    const nest = (depth, inner) => (depth === 0 ? inner : [nest(depth - 1, inner)]);
    expect(spanWith().setAttribute('value', nest(40, 1)).attributes.value).toEqual(nest(16, null));
  });

  test('a getter that throws costs only its key, and __proto__ is a key like any other', () => {
    const attributes = Object.defineProperty(JSON.parse('{"__proto__":{"a":1},"b":2}'), 'bad', {
      get: fail(),
      enumerable: true,
    });
    const span = spanWith().setAttributes(attributes);
    expect([Object.entries(span.attributes), span.droppedAttributesCount]).toEqual([
      [
        ['__proto__', { a: 1 }],
        ['b', 2],
      ],
      1,
    ]);
  });

  test('truncation reaches into values, is no drop, and never splits a character', () => {
    const span = spanWith({ attributeValueLengthLimit: 2 }).setAttributes({
      a: 'a😀',
      b: '😀😀',
      c: { d: ['long'] },
      e: Buffer.from('long'),
    });
    expect(span.attributes).toEqual({ a: 'a', b: '😀', c: { d: ['lo'] }, e: new Uint8Array([108, 111]) });
    expect(span.droppedAttributesCount).toBe(0);
  });

  test('a truncated value does not keep the original alive', async () => {
    const megabytes = await evaluate(
      `import { BasicTracerProvider } from 'tracehost';
      const tracer = new BasicTracerProvider({ spanLimits: { attributeValueLengthLimit: 100 } }).getTracer('t');
      const spans = Array.from({ length: 100 }, (_, i) => tracer.startSpan('s').setAttribute('a', String(i).padEnd(1e6, 'x')));
      gc();
      console.log(spans.length && process.memoryUsage().heapUsed / 1e6);`,
      { flags: ['--expose-gc'] },
    );
    expect(megabytes).toBeLessThan(30);
  });
});

describe('recordException', () => {
  const recorded = (error) => {
    const span = spanWith();
    span.recordException(error);
    expect(span.status.code).toBe(SpanStatusCode.UNSET);
    const { attributes } = span.events[0];
    return {
      type: attributes['exception.type'],
      message: attributes['exception.message'],
      stack: attributes['exception.stacktrace'],
    };
  };

  test("the type is the error's class or name", async () => {
    class NotFound extends TypeError {}
    const aborted = await fetch('data:,', { signal: AbortSignal.abort() }).catch((error) => error);
    const errors = [
      new NotFound(),
      aborted,
      Object.assign(new Error(), { name: 'Custom' }),
      Object.assign(new Error(), { code: 'E1' }),
      { code: 'E2', message: 'm' },
    ];
    expect(errors.map((error) => recorded(error).type)).toEqual([
      'NotFound',
      'AbortError',
      'Custom',
      'Error',
      'E2',
    ]);
  });

  test('causes and aggregated errors are kept in the stack trace', () => {
    const inner = new RangeError('deepest');
    const error = new Error('top', {
      cause: new AggregateError([new Error('first', { cause: inner }), 'second'], 'all failed'),
    });
    const { stack } = recorded(error);
    expect(stack.slice(0, error.stack.length)).toBe(error.stack);
    expect(stack).toMatch(
      /Caused by: AggregateError: all failed.*Error 1 of 2: Error: first.*Caused by: RangeError: deepest.*Error 2 of 2: second/s,
    );
  });

  test('cycles, endless chains and huge aggregates are bounded', () => {
    const cycle = new Error('cycle');
    cycle.cause = cycle;
    const endless = () => Object.defineProperty(new Error('x'.repeat(10_000)), 'cause', { get: endless });
    expect(recorded(cycle).stack).toMatch(/Caused by: \(shown above\)$/);
    for (const error of [endless(), new AggregateError(new Array(100_000).fill(cycle))]) {
      expect(recorded(error).stack).toMatch(/left out\)$/);
      expect(recorded(error).stack.length).toBeLessThan(100_000);
    }
  });
});

describe('starting', () => {
  test("a child has its parent's trace, state and random flag, and is never remote", () => {
    const { tracer } = recording();
    const traceState = createTraceState('a=1');
    const child = tracer.startSpan('child', {}, under({ traceFlags: 0xff, isRemote: true, traceState }));
    expect(child.spanContext()).toEqual({
      traceId: IDS.traceId,
      spanId: expect.any(String),
      traceFlags: 3,
      traceState,
    });
    expect(tracer.startSpan('unsampled', {}, under({ traceFlags: 2 })).spanContext().traceFlags).toBe(2);
    expect(tracer.startSpan('root').spanContext().traceFlags).toBe(1);
  });

  test('an invalid parent, or root: true, starts a new trace', () => {
    const { tracer } = recording();
    const traceState = createTraceState('a=1');
    for (const span of [
      tracer.startSpan('a', {}, under({ spanId: '0'.repeat(16), traceState })),
      tracer.startSpan('b', { root: true }, under({ traceState })),
    ]) {
      expect([span.parentSpanContext, span.spanContext().traceState]).toEqual([undefined, undefined]);
      expect(span.spanContext().traceId).not.toBe(IDS.traceId);
    }
  });

  test('suppressed tracing gives a span that records nothing and has no ids', () => {
    const span = recording().tracer.startSpan('span', {}, suppressTracing(under()));
    expect(span.isRecording()).toBe(false);
    expect(span.spanContext()).toEqual(INVALID_SPAN_CONTEXT);
  });

  test('an option that cannot be read costs only itself', () => {
    const options = Object.defineProperty({ attributes: { a: 1 } }, 'kind', { get: fail() });
    expect(recording().tracer.startSpan('span', options, under())).toMatchObject({
      attributes: { a: 1 },
      parentSpanContext: IDS,
    });
  });

  test('tracer.startActiveSpan passes the span in each form, and does not end it', () => {
    const { tracer, spans } = recording();
    const pass = (span) => {
      expect(tracer.currentSpan()).toBe(span);
      return span;
    };
    expect(tracer.startActiveSpan('a', pass).name).toBe('a');
    expect(tracer.startActiveSpan('b', { kind: 1 }, pass).kind).toBe(1);
    expect(tracer.startActiveSpan('c', {}, under(), pass).parentSpanContext).toEqual(IDS);
    expect(spans()).toEqual([]);
  });

  test('a block of random bytes that would give an id of zeros is drawn again', async () => {
    const printed = await evaluate(`
      import { RandomIdGenerator } from 'tracehost';
      const blocks = [(block) => block.fill(1).fill(0, 8, 16), (block) => block.fill(2)];
      crypto.getRandomValues = (block) => blocks.shift()(block);
      const { generateSpanId } = new RandomIdGenerator();
      console.log(JSON.stringify([generateSpanId(), generateSpanId()]));
    `);
    expect(printed).toEqual(['02'.repeat(8), '02'.repeat(8)]);
  });

  test('ids are valid and distinct, and drawn from the system in blocks', () => {
    const draw = vi.spyOn(crypto, 'getRandomValues');
    const { generateSpanId, generateTraceId } = new RandomIdGenerator();
    const ids = Array.from({ length: 20_000 }, () => `${generateTraceId()}-${generateSpanId()}`);
    expect(new Set(ids.flatMap((id) => id.split('-'))).size).toBe(40_000);
    expect(ids.filter((id) => !/^[0-9a-f]{32}-[0-9a-f]{16}$/.test(id))).toEqual([]);
    expect(draw.mock.calls.length).toBeGreaterThan(2);
    expect(draw.mock.calls.length).toBeLessThan(50);
  });
});

test('at its end a span runs every onEnding while writable, then every onEnd, once', () => {
  const calls = [];
  const logger = (name) =>
    processorWith({
      onStart: (span, parent) =>
        calls.push(`${name} start ${span.attributes.initial} ${trace.getSpanContext(parent).traceFlags}`),
      onEnding: (span) =>
        calls.push(`${name} ending ${span.endTime[0]} ${span.setAttribute(name, 1).close().ended}`),
      onEnd: (span) => calls.push(`${name} end ${Object.keys(span.setAttribute('late', 1).attributes)}`),
    });
  const { tracer } = recording({ spanProcessors: [logger('a'), logger('b')] });
  tracer
    .startSpan('span', { attributes: { initial: 1 } }, under())
    .close([4e9, 0])
    .end();
  expect(calls).toEqual([
    'a start 1 1',
    'b start 1 1',
    'a ending 4000000000 false',
    'b ending 4000000000 false',
    'a end initial,a,b',
    'b end initial,a,b',
  ]);
});

test('of a thrown object, only the telling fields are recorded', () => {
  const span = spanWith();
  span.recordException({ status: 401, token: 'secret', config: { headers: { authorization: 'secret' } } });
  expect(span.events[0].attributes).toEqual({ 'exception.message': '{"status":401}' });
});

test('a span wrapped with Object.create logs like the span', () => {
  const span = spanWith().setAttribute('a', 1).close();
  expect(JSON.parse(JSON.stringify(Object.create(span)))).toEqual(JSON.parse(JSON.stringify(span)));
});
