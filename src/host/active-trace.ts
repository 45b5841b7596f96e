// Helpers that read or switch the active trace, and start no span.

import type { TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { activeFields, runInFrame } from '../scope/active.js';
import { validIdsOf } from '../scope/parent-ids.js';
import { Frame } from '../scope/stack.js';
import { missingCallback } from '../trace/base-tracer.js';
import { PassThroughSpan } from '../trace/non-recording-span.js';
import { rootLinkOf } from '../trace/rich-span.js';
import { getActiveSpan } from './functions.js';

/** The ids of the active span, under the names that OpenTelemetry gives them in logs. */
export interface LogFields {
  trace_id?: string;
  span_id?: string;
  trace_flags?: string;
}

/**
 * The first span of the active trace in this process, such as the request's, or undefined when there is none. Once it
 * has ended, this gives a span with its name and ids that records nothing.
 *
 * @example
 * ```ts
 * import { getRootSpan } from 'tracehost';
 *
 * getRootSpan()?.setAttribute('user.id', '8675309');
 * ```
 */
export function getRootSpan(): TraceSpan | undefined {
  const active = getActiveSpan();
  const root = rootLinkOf(active)?.root;
  if (root !== undefined) return root;
  // Another SDK's span does not lead to its ancestors, and can only be the root itself.
  const parent = safeGet(active, 'parentSpanContext');
  const isLocal =
    validIdsOf(active)?.isRemote !== true &&
    validIdsOf(active) !== undefined &&
    !(active instanceof PassThroughSpan);
  return isLocal && (!parent || safeGet(parent, 'isRemote')) ? active : undefined;
}

/**
 * Calls `fn` with tracing suppressed, also in all the work that it starts: no span is recorded, and no trace
 * header is sent.
 *
 * @example
 * ```ts
 * import { withoutTracing } from 'tracehost';
 *
 * await withoutTracing(() => fetch('http://localhost:8080/health'));
 * ```
 */
export function withoutTracing<R>(fn: () => R): R {
  if (typeof fn !== 'function') return missingCallback('withoutTracing');
  return runInFrame(new Frame(activeFields().withSuppressed(true)), fn);
}

/**
 * The active span's ids as hex text, in a new object, which is empty when no span is active.
 *
 * @example
 * ```ts
 * import pino from 'pino';
 * import { logFields } from 'tracehost';
 *
 * export const logger = pino({ mixin: logFields });
 * ```
 */
export function logFields(): LogFields {
  const ids = validIdsOf(activeFields().span);
  if (ids === undefined) return {};
  const flags = (ids.traceFlags & 0xff).toString(16).padStart(2, '0');
  return { trace_id: ids.traceId, span_id: ids.spanId, trace_flags: flags };
}
