// The span context that comes in with a request, and the one that goes out.
import { type Context, type SpanContext, trace } from '@opentelemetry/api';
import { slim } from '../scope/context.js';

export interface RemoteSpanContext extends SpanContext {
  /** The caller left the sampling decision to us, which only B3 can say. */
  samplingDeferred?: boolean;
}

const TRACE_ID = /^(?!0{32})[0-9a-f]{32}$/;
const SPAN_ID = /^(?!0{16})[0-9a-f]{16}$/;

export function areValidIds(traceId: string, spanId: string): boolean {
  return TRACE_ID.test(traceId) && SPAN_ID.test(spanId);
}

export function withRemoteParent(context: Context, parent: RemoteSpanContext): Context {
  return slim(context).withSpan(trace.wrapSpanContext(parent));
}

/** What to inject, with lowercase ids; undefined when there is no valid span, or tracing is suppressed. */
export function outgoingSpanContext(context: Context): RemoteSpanContext | undefined {
  try {
    const { span, suppressed } = slim(context);
    const ids = suppressed === true ? undefined : span?.spanContext();
    if (ids === undefined || areValidIds(ids.traceId, ids.spanId)) return ids;
    const lowercase = { ...ids, traceId: ids.traceId.toLowerCase(), spanId: ids.spanId.toLowerCase() };
    return areValidIds(lowercase.traceId, lowercase.spanId) ? lowercase : undefined;
  } catch {
    return undefined;
  }
}
