// Compiled against the built declarations, and never run.
import type * as api from '@opentelemetry/api';
import {
  bind,
  extract,
  getActiveSpan,
  getRootSpan,
  type IOTelAttributes,
  type IOTelLink,
  type IOTelSpanOptions,
  type IOTelTracer,
  type IReadableSpan,
  type ISpanScope,
  type ITraceHost,
  inject,
  keepOpen,
  OTelSpanKind,
  type Span,
  type SpanScope,
  startActiveSpan,
  TraceHost,
  type TraceSpan,
  traced,
  useSpan,
  withoutTracing,
  withSpan,
} from 'tracehost';
import { expectTypeOf } from 'vitest';

class MyHost extends TraceHost {
  readonly region: string = 'eu';
}

declare const span: api.Span;
const host = new MyHost();
const self = { count: 1 };
const repeat = (text: string, times: number) => text.repeat(times);

// withSpan: the result, the arguments, and `this` with and without a thisArg.
expectTypeOf(withSpan(span, repeat, null, 'a', 2)).toEqualTypeOf<string>();
expectTypeOf(withSpan(host, span, repeat, null, 'a', 2)).toEqualTypeOf<string>();
expectTypeOf(host.withSpan(span, repeat, null, 'a', 2)).toEqualTypeOf<string>();
expectTypeOf(
  withSpan(span, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope>();
expectTypeOf(
  withSpan(
    host,
    span,
    function () {
      return this;
    },
    null,
  ),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  host.withSpan(span, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  withSpan(
    span,
    function (n) {
      return [this.count, n] as const;
    },
    self,
    true as boolean,
  ),
).toEqualTypeOf<readonly [number, boolean]>();
expectTypeOf(
  withSpan(
    host,
    span,
    function (n) {
      return [this.count, n] as const;
    },
    self,
    'a',
  ),
).toEqualTypeOf<readonly [number, string]>();
expectTypeOf(
  host.withSpan(
    span,
    function (n) {
      return [this.count, n] as const;
    },
    self,
    'a',
  ),
).toEqualTypeOf<readonly [number, string]>();
// @ts-expect-error an argument of the wrong type
withSpan(span, repeat, null, 'a', 'b');
// @ts-expect-error a missing argument
withSpan(host, span, repeat, null, 'a');
// @ts-expect-error a `this` that is not supplied
host.withSpan(span, function (this: typeof self) {});

// useSpan
expectTypeOf(useSpan(span, (scope) => scope)).toEqualTypeOf<SpanScope>();
expectTypeOf(useSpan(host, span, (scope) => scope.host.region)).toEqualTypeOf<string>();
expectTypeOf(host.useSpan(span, async (scope) => scope.span)).toEqualTypeOf<Promise<TraceSpan>>();
expectTypeOf(
  useSpan(span, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope>();
expectTypeOf(
  useSpan(host, span, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  host.useSpan(span, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  useSpan(
    span,
    function (_scope, n) {
      return [this.count, n] as const;
    },
    self,
    'a',
  ),
).toEqualTypeOf<readonly [number, string]>();
expectTypeOf(
  useSpan(
    host,
    span,
    function (_scope, n) {
      return [this.count, n] as const;
    },
    self,
    'a',
  ),
).toEqualTypeOf<readonly [number, string]>();
expectTypeOf(
  host.useSpan(
    span,
    function (_scope, n) {
      return [this.count, n] as const;
    },
    self,
    'a',
  ),
).toEqualTypeOf<readonly [number, string]>();
// @ts-expect-error an argument of the wrong type
useSpan(span, (_scope, _n: number) => {}, null, 'a');

// startActiveSpan, in its six forms
const options = { parent: extract({}), kind: OTelSpanKind.SERVER };
expectTypeOf(startActiveSpan('name', (scope) => scope)).toEqualTypeOf<SpanScope>();
expectTypeOf(startActiveSpan('name', options, async ({ span }) => span.name)).toEqualTypeOf<
  Promise<string>
>();
expectTypeOf(startActiveSpan(host, 'name', (scope) => scope.host)).toEqualTypeOf<MyHost>();
expectTypeOf(startActiveSpan(host, 'name', options, (scope) => scope.host)).toEqualTypeOf<MyHost>();
expectTypeOf(host.startActiveSpan('name', (scope) => scope.host)).toEqualTypeOf<MyHost>();
expectTypeOf(host.startActiveSpan('name', options, (scope) => scope.host)).toEqualTypeOf<MyHost>();
expectTypeOf(
  startActiveSpan('name', function () {
    return this;
  }),
).toEqualTypeOf<SpanScope>();
expectTypeOf(
  startActiveSpan('name', options, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope>();
expectTypeOf(
  startActiveSpan(host, 'name', function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  startActiveSpan(host, 'name', options, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  host.startActiveSpan('name', function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  host.startActiveSpan('name', options, function () {
    return this;
  }),
).toEqualTypeOf<SpanScope<MyHost>>();
expectTypeOf(
  startActiveSpan(
    'name',
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();
expectTypeOf(
  startActiveSpan(
    'name',
    options,
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();
expectTypeOf(
  startActiveSpan(
    host,
    'name',
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();
expectTypeOf(
  startActiveSpan(
    host,
    'name',
    options,
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();
expectTypeOf(
  host.startActiveSpan(
    'name',
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();
expectTypeOf(
  host.startActiveSpan(
    'name',
    options,
    function () {
      return this;
    },
    self,
  ),
).toEqualTypeOf<typeof self>();

// What comes back for each kind of thenable
declare const abortable: Promise<number> & { abort(): void };
declare const query: PromiseLike<number> & { where(): void };
expectTypeOf(startActiveSpan('name', () => abortable)).toEqualTypeOf<typeof abortable>();
expectTypeOf(startActiveSpan('name', () => query)).toEqualTypeOf<Promise<number>>();
expectTypeOf(withSpan(span, () => query)).toEqualTypeOf<typeof query>();
export const generic = <T>(work: () => Promise<T>): Promise<T> => startActiveSpan('name', work);

export const passThrough = <T>(work: () => T): T => startActiveSpan('name', work);
export const either = async <T>(work: () => T | Promise<T>): Promise<T> =>
  host.startActiveSpan('name', {}, work);
export const first = <T>(rows: T[]): T | undefined => startActiveSpan(host, 'name', () => rows[0]);
expectTypeOf(startActiveSpan('name', () => JSON.parse('1'))).toBeAny();
expectTypeOf(host.startActiveSpan('name', () => query)).toEqualTypeOf<Promise<number>>();
expectTypeOf(host.startActiveSpan('name', options, () => query)).toEqualTypeOf<Promise<number>>();
expectTypeOf(startActiveSpan('name', options, () => query)).toEqualTypeOf<Promise<number>>();
expectTypeOf(startActiveSpan(host, 'name', () => query)).toEqualTypeOf<Promise<number>>();
expectTypeOf(startActiveSpan(host, 'name', options, () => query)).toEqualTypeOf<Promise<number>>();
export const recorded = host.startSpan('name') as Span;

// traced
declare function overloaded(value: string): string;
declare function overloaded(value: number): number;
expectTypeOf(traced(overloaded)).toEqualTypeOf<typeof overloaded>();
expectTypeOf(traced((times = 1) => times * 2)(3)).toEqualTypeOf<number>();
expectTypeOf(traced('name', (_id: number) => query)(1)).toEqualTypeOf<Promise<number>>();
export const wrap = <T>(work: () => T): (() => T) => traced(work);
expectTypeOf(traced('name', options, () => query)()).toEqualTypeOf<Promise<number>>();
function method(this: typeof self, text: string, times = 1) {
  return text.repeat(times * this.count);
}
expectTypeOf(traced(method)).toEqualTypeOf<typeof method>();
expectTypeOf(traced('name', method)).toEqualTypeOf<typeof method>();
expectTypeOf(traced(options, method)).toEqualTypeOf<typeof method>();
expectTypeOf(traced('name', options, method)).toEqualTypeOf<typeof method>();
expectTypeOf(traced(async <T>(value: T) => [value])(1)).toEqualTypeOf<Promise<number[]>>();
expectTypeOf(traced(() => query)()).toEqualTypeOf<Promise<number>>();
expectTypeOf(
  traced(async function* () {
    yield 1;
  })(),
).toEqualTypeOf<AsyncGenerator<number, void, unknown>>();

export class Shop {
  @traced() total(price: number) {
    return price;
  }
  @traced('name', options) async pay<T>(this: Shop, value: T) {
    return value;
  }
  @traced(options) static open() {}
}

// Spans and tracers
const tracer = host.trace.getTracer('name');
expectTypeOf(tracer).toExtend<api.Tracer>();
expectTypeOf(tracer.startActiveSpan('name', (own) => own.child().close())).toEqualTypeOf<TraceSpan>();
expectTypeOf(tracer.startActiveSpan('name', options, (own) => own.name)).toEqualTypeOf<string>();
expectTypeOf(
  tracer.startActiveSpan('name', options, options.parent, (own) => own.name),
).toEqualTypeOf<string>();
expectTypeOf(tracer.withSpan(span, (own) => own.setAttribute('big', 1n))).toEqualTypeOf<TraceSpan>();
expectTypeOf(getActiveSpan()).toEqualTypeOf<IReadableSpan | undefined>();
expectTypeOf<IReadableSpan>().not.toHaveProperty('attributes');
expectTypeOf(bind(repeat)).toEqualTypeOf<typeof repeat>();
expectTypeOf([inject(new Headers()), inject()] as const).toEqualTypeOf<
  readonly [Headers, Record<string, string>]
>();

export function applicationInsights(
  own: ITraceHost,
  attributes: IOTelAttributes,
  links: IOTelLink[],
): IOTelTracer {
  using started: IReadableSpan = own.startSpan('name', { attributes, links } satisfies IOTelSpanOptions);
  using scope: ISpanScope = own.setActiveSpan(started);
  return scope.host.getTracer('name');
}

// keepOpen gives back the type that it takes, and a generator callback's type comes through.
declare const tokens: ReadableStream<string>;
expectTypeOf(startActiveSpan('chat', async () => keepOpen(new Response(tokens)))).toEqualTypeOf<
  Promise<Response>
>();
expectTypeOf(startActiveSpan('chat', () => keepOpen(tokens))).toEqualTypeOf<ReadableStream<string>>();
expectTypeOf(
  startActiveSpan('chat', { isError: (thrown) => thrown instanceof Error }, async function* ({ span: own }) {
    yield own.name;
  }),
).toExtend<AsyncGenerator<string, void>>();
expectTypeOf(withoutTracing(getRootSpan)).toEqualTypeOf<TraceSpan | undefined>();
