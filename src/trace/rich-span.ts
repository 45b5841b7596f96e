// What every span that we hand out can do beyond the API's `Span`, whoever made it.

import type * as api from '@opentelemetry/api';
import type { Tracer, TraceSpan } from '../model/span.js';
import { toText } from '../runtime/text.js';
import { activeFields } from '../scope/active.js';

export type SpanStarter = Pick<Tracer, 'startSpan'>;

/** Missing before Node 20.4, where compilers fall back on the registered symbol. */
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for('Symbol.dispose');

export function toName(name: unknown): string {
  if (typeof name === 'string') return name;
  return name === undefined || name === null ? 'unnamed' : toText(name);
}

export function startChild(
  tracer: SpanStarter,
  parent: api.Span,
  name?: string,
  options?: api.SpanOptions,
): TraceSpan {
  return tracer.startSpan(toName(name), options, activeFields().withSpan(parent));
}

/** `span` as a `TraceSpan`, or undefined when it is no span. */
export function asTraceSpan(span: unknown, tracer: SpanStarter, name = ''): TraceSpan | undefined {
  try {
    if (span === undefined || typeof (span as TraceSpan).child === 'function')
      return span as TraceSpan | undefined;
    return typeof (span as api.Span).spanContext === 'function'
      ? extend(span as api.Span, tracer, name)
      : undefined;
  } catch {
    return undefined;
  }
}

/** Extends another SDK's span in place, so that it stays the object that `trace.getActiveSpan()` returns. */
function extend(span: api.Span, tracer: SpanStarter, name: string): TraceSpan {
  const rich: api.Span = Object.isExtensible(span) ? span : Object.create(span);
  const add = (key: PropertyKey, value: unknown): void => {
    if (!(key in rich)) Object.defineProperty(rich, key, { value, writable: true, configurable: true });
  };
  add('name', name);
  add('child', (childName?: string, options?: api.SpanOptions) =>
    startChild(tracer, span, childName, options),
  );
  add('close', (time?: api.TimeInput) => {
    span.end(time);
    return rich;
  });
  add(DISPOSE, () => span.isRecording() && span.end());
  return rich as TraceSpan;
}

/**
 * How the spans of a trace reach its first span in this process. A root makes the link for its first child. When a
 * recorded root ends, a light stand-in takes its place, so that a child that waits or is forgotten cannot keep it alive.
 */
export interface RootLink {
  root: TraceSpan;
  /** These two are for a request or a job that is followed. The root has no start here, and its end comes before the processors'. */
  noteStart?(span: TraceSpan, parent: object | undefined): void;
  noteEnd?(span: TraceSpan): void;
}

/** Undefined for another SDK's span, and a remote one. */
export function rootLinkOf(span: api.Span | undefined): RootLink | undefined {
  return (span as { _linkToRoot?(): RootLink | undefined } | undefined)?._linkToRoot?.();
}
