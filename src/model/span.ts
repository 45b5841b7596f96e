// The shapes of spans and tracers: rich ones for app code, the official ones for processors and exporters.
/// <reference lib="esnext.disposable" preserve="true" />
import type * as api from '@opentelemetry/api';
import type { GeneralLimits, SpanLimits } from './limits.js';
import type { Resource } from './resource.js';

/** The API's span options, and the context to take the parent from. */
export interface SpanOptions extends api.SpanOptions {
  /** Used in place of the active context, as in `{ parent: extract(message.headers) }`. */
  parent?: api.Context;
  /** False gives a span that records nothing. Its children hang under its parent. */
  recording?: boolean;
  /** For `startActiveSpan` and `traced`: return false for a throw that is no failure, such as a redirect. */
  isError?: (thrown: unknown) => boolean;
}

/** The span that tracers, hosts and scopes hand out, sampled or not. `using` ends it. */
export interface TraceSpan extends api.Span, Disposable {
  readonly name: string;
  /** Also takes plain objects, mixed arrays, `Uint8Array`, `bigint` and `Date`. */
  setAttribute(key: string, value: unknown): this;
  setAttributes(attributes: object): this;
  addEvent(name: string, attributesOrTime?: object | api.TimeInput, time?: api.TimeInput): this;
  /**
   * Adds an `exception` event for any thrown value. The status is left as it is.
   *
   * The type is the error's name or class. The stack trace has up to 65,536 characters of the error's own, and then
   * its `cause` chain and the members of an `AggregateError`: up to 32 inner errors of 2,048 characters each. Of an
   * object without a message, only `status`, `statusCode`, `code`, `error` and `reason` are recorded.
   */
  recordException(exception: unknown, time?: api.TimeInput): void;
  /** Starts a span under this one, whatever is active. */
  child(name?: string, options?: api.SpanOptions): TraceSpan;
  /** Ends the span, and returns it. */
  close(time?: api.TimeInput): this;
}

/** An OpenTelemetry tracer whose spans are `TraceSpan`s. */
export interface Tracer extends api.Tracer {
  /** Starts a span without making it active. */
  startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan;
  /** The OpenTelemetry method: it passes the span, and does **not** end it. */
  startActiveSpan<F extends (span: TraceSpan) => unknown>(name: string, fn: F): ReturnType<F>;
  startActiveSpan<F extends (span: TraceSpan) => unknown>(
    name: string,
    options: SpanOptions,
    fn: F,
  ): ReturnType<F>;
  startActiveSpan<F extends (span: TraceSpan) => unknown>(
    name: string,
    options: SpanOptions,
    context: api.Context,
    fn: F,
  ): ReturnType<F>;
  /** The active span, or a non-recording one when there is none. */
  currentSpan(): TraceSpan;
  /** `startSpan`, with an optional name. */
  createSpan(name?: string, options?: SpanOptions): TraceSpan;
  /** Calls `fn(span)` with `span` active, and does not end it. */
  withSpan<R>(span: api.Span, fn: (span: TraceSpan) => R): R;
  /** The general limits in force. */
  getGeneralLimits(): Readonly<Required<GeneralLimits>>;
  /** The span limits in force. */
  getSpanLimits(): Readonly<Required<SpanLimits>>;
}

/** The library that made a span. */
export interface InstrumentationScope {
  readonly name: string;
  readonly version?: string;
  readonly schemaUrl?: string;
  readonly attributes?: api.Attributes;
  readonly droppedAttributesCount?: number;
}

/** Something that happened during a span. */
export interface TimedEvent {
  time: api.HrTime;
  name: string;
  attributes?: api.Attributes;
  droppedAttributesCount?: number;
}

/** A recorded span, as processors and exporters read it. */
export interface ReadableSpan {
  readonly name: string;
  readonly kind: api.SpanKind;
  readonly spanContext: () => api.SpanContext;
  readonly parentSpanContext?: api.SpanContext;
  readonly startTime: api.HrTime;
  readonly endTime: api.HrTime;
  readonly status: api.SpanStatus;
  readonly attributes: api.Attributes;
  readonly links: api.Link[];
  readonly events: TimedEvent[];
  readonly duration: api.HrTime;
  readonly ended: boolean;
  readonly resource: Resource;
  readonly instrumentationScope: InstrumentationScope;
  readonly droppedAttributesCount: number;
  readonly droppedEventsCount: number;
  readonly droppedLinksCount: number;
}

/** A recorded span that can still be written to, as `onStart` and `onEnding` get it. */
export type Span = api.Span & ReadableSpan & RichMembers;

/** Optional, since another SDK's spans lack them. With them, `tracer.startSpan(…) as Span` compiles. */
interface RichMembers {
  child?: TraceSpan['child'];
  close?(time?: api.TimeInput): this;
  [Symbol.dispose]?(): void;
}

/** The attribute of a span that was still open at the end, and that we ended. It says which end that was. */
export const INTERRUPTED = 'tracehost.interrupted';
