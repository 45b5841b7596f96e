import type { Span, SpanContext } from '@opentelemetry/api';

/** A span that we made, or a parent that we extracted, with ids that need no second check. */
export interface CheckedSpan extends Span {
  readonly _validIds?: SpanContext | undefined;
}

/** A pattern for an id. Spelled out, because V8 runs that three times faster than a counted repeat. */
export function idPattern(digits: number): string {
  return `(?!0{${digits}})${'[0-9a-f]'.repeat(digits)}`;
}

const TRACE_ID = /* @__PURE__ */ new RegExp(`^${idPattern(32)}$`);
const SPAN_ID = /* @__PURE__ */ new RegExp(`^${idPattern(16)}$`);

export function areValidIds(traceId: string, spanId: string): boolean {
  return TRACE_ID.test(traceId) && SPAN_ID.test(spanId);
}

function checkIds(ids: SpanContext): SpanContext | undefined {
  const { traceId, spanId, traceFlags } = ids;
  if (typeof traceId !== 'string' || typeof spanId !== 'string') return undefined;
  if (typeof traceFlags === 'number' && areValidIds(traceId, spanId)) return ids;
  const repaired = {
    ...ids,
    traceId: traceId.toLowerCase(),
    spanId: spanId.toLowerCase(),
    traceFlags: typeof traceFlags === 'number' ? traceFlags : 0,
  };
  return areValidIds(repaired.traceId, repaired.spanId) ? repaired : undefined;
}

/** The ids of `span`, in lowercase, when it can be a parent. */
export function validIdsOf(span: CheckedSpan | undefined): SpanContext | undefined {
  try {
    return span === undefined ? undefined : (span._validIds ?? checkIds(span.spanContext()));
  } catch {
    return undefined;
  }
}

export function isSampled(traceFlags: number): boolean {
  return (traceFlags & 1) === 1;
}

/** Whether it is the first span of its trace in this process. */
export function isLocalRoot({ parentSpanContext }: { parentSpanContext?: SpanContext | undefined }): boolean {
  return !parentSpanContext || parentSpanContext.isRemote === true;
}
