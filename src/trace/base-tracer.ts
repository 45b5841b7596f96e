// The tracer methods that follow from `startSpan`, and the tracer that records nothing.

import type * as api from '@opentelemetry/api';
import { explainNotRecorded, warnOnce } from '../diagnostics/warn.js';
import type { GeneralLimits, SpanLimits } from '../model/limits.js';
import type { SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { activeContext, activeFields, runInContext } from '../scope/active.js';
import { type FieldContext, toFieldContext } from '../scope/context.js';
import { asChosen, currentWork } from '../scope/current-work.js';
import { validIdsOf } from '../scope/parent-ids.js';
import type { Limits } from './limits.js';
import { NonRecordingSpan, PassThroughSpan } from './non-recording-span.js';
import { asTraceSpan, rootLinkOf, toName } from './rich-span.js';

/** The context that the caller chose for a new span's parent: `context`, else `options.parent`. */
export function givenContext(
  options: SpanOptions | undefined,
  context?: api.Context,
): api.Context | undefined {
  try {
    const given = context ?? options?.parent;
    if (typeof given?.getValue === 'function') return given;
    if (given)
      warnOnce(
        "A span's parent must be a Context, such as extract() gives; using the active one. For a span, use span.child().",
      );
    return undefined;
  } catch {
    return undefined;
  }
}

export function parentContextFor(options: SpanOptions | undefined, context?: api.Context): api.Context {
  return givenContext(options, context) ?? currentWork(activeContext(), options);
}

/** Stands in for the result of a call that was given no callback. */
export function missingCallback(method: string): never {
  warnOnce(`${method}() was called without a function, so it did nothing.`);
  return undefined as never;
}

export abstract class BaseTracer implements Tracer {
  abstract startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan;
  protected abstract limits(): Limits;

  startActiveSpan<R>(name: string, second: unknown, third?: unknown, fourth?: unknown): R {
    const fn = fourth ?? third ?? second;
    if (typeof fn !== 'function') return missingCallback('startActiveSpan');
    const options = fn === second ? undefined : (second as SpanOptions);
    const parent = parentContextFor(options, fn === fourth ? (third as api.Context) : undefined);
    const span = this.startSpan(name, options, parent);
    return this.runActive(span, toFieldContext(parent), fn as () => unknown, options) as R;
  }

  protected runActive(
    span: TraceSpan,
    parent: FieldContext,
    fn: (span: TraceSpan) => unknown,
    _options: SpanOptions | undefined,
  ): unknown {
    return runInContext(parent.withSpan(span), fn, span);
  }

  currentSpan(): TraceSpan {
    return asTraceSpan(activeFields().span, this) ?? new NonRecordingSpan('', undefined, this);
  }

  createSpan(name?: string, options?: SpanOptions): TraceSpan {
    return this.startSpan(toName(name), options);
  }

  withSpan<R>(span: api.Span, fn: (span: TraceSpan) => R): R {
    if (typeof fn !== 'function') return missingCallback('withSpan');
    const rich = asTraceSpan(span, this) ?? this.currentSpan();
    return runInContext(asChosen(activeFields().withSpan(rich)), fn, rich);
  }

  getGeneralLimits(): Readonly<Required<GeneralLimits>> {
    return this.limits().general;
  }

  getSpanLimits(): Readonly<Required<SpanLimits>> {
    return this.limits().span;
  }

  /** A span that records nothing and passes its parent's ids on, so the trace is not broken here. */
  protected passThrough(name: string, options: SpanOptions | undefined, context: api.Context): TraceSpan {
    const parent = safeGet(options, 'root') ? undefined : toFieldContext(context).span;
    const ids = validIdsOf(parent);
    return new PassThroughSpan(toName(name), ids, this, ids && rootLinkOf(parent));
  }
}

/** The tracer of a provider that is disabled or shut down. */
export class NoopTracer extends BaseTracer {
  /** `reason` says why it records nothing, and is given only under `debug`. */
  constructor(
    private readonly resolved: Limits,
    private readonly reason: string | undefined,
  ) {
    super();
  }

  startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan {
    if (this.reason !== undefined) explainNotRecorded(this.reason, toName(name));
    return this.passThrough(name, options, parentContextFor(options, context));
  }

  protected limits(): Limits {
    return this.resolved;
  }
}
