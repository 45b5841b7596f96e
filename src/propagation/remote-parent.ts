// The span context that comes in with a request, and the one that goes out.
import { type Context, type Span, type SpanContext, trace } from '@opentelemetry/api';
import { toFieldContext } from '../scope/context.js';
import { validIdsOf } from '../scope/parent-ids.js';

export interface RemoteSpanContext extends SpanContext {
  /** The caller left the sampling decision to us, which only B3 can say. */
  samplingDeferred?: boolean;
}

/** `parent` must be valid. */
export function withRemoteParent(context: Context, parent: RemoteSpanContext): Context {
  const span: Span & { _validIds?: SpanContext } = trace.wrapSpanContext(parent);
  span._validIds = parent;
  return toFieldContext(context).withSpan(span);
}

/** What to inject; undefined when there is no valid span, or tracing is suppressed. */
export function outgoingSpanContext(context: Context): RemoteSpanContext | undefined {
  const { span, suppressed } = toFieldContext(context);
  return suppressed === true ? undefined : validIdsOf(span);
}
