// The names that code written against Application Insights uses.
import type { Attributes, Link } from '@opentelemetry/api';
import type { SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import type { SpanScope } from './span-scope.js';
import type { TraceHost } from './trace-host.js';

export { SpanKind as OTelSpanKind, SpanStatusCode as OTelSpanStatusCode } from '@opentelemetry/api';

/** Application Insights' name for `TraceHost`. */
export type ITraceHost = TraceHost;
/** Application Insights' name for `SpanScope`. */
export type ISpanScope<H = TraceHost> = SpanScope<H>;
/** Application Insights' name for `TraceSpan`. */
export type IReadableSpan = TraceSpan;
/** Application Insights' name for `Tracer`. */
export type IOTelTracer = Tracer;
/** Application Insights' name for `SpanOptions`. */
export type IOTelSpanOptions = SpanOptions;
/** Application Insights' name for the API's `Attributes`. */
export type IOTelAttributes = Attributes;
/** Application Insights' name for the API's `Link`. */
export type IOTelLink = Link;
