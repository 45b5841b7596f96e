// One operation's life after its start: its headers, its failure and its end.
import { catchRejection } from '../../diagnostics/warn.js';
import { boundError, maskError } from '../../masking/error.js';
import type { TraceSpan } from '../../model/span.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { applyInContext } from '../../scope/active.js';
import type { FieldContext } from '../../scope/context.js';
import { endQuietly, errorTypeOf, markFailed } from '../../trace/failure.js';
import type { Operation, SpanRule } from '../library.js';
import type { Callback } from './contexts.js';
import { databaseDurations } from './durations.js';
import { headersFor } from './trace-context.js';
import type { Tracer } from './tracer.js';

/** Tells `onOutcome` how `promise` settles. Its caller must get the result in its place, so that a rejection which it leaves unhandled stays so. */
export function passOn<Value>(
  promise: Promise<Value>,
  onOutcome: (error: unknown, value?: Value) => void,
): Promise<Value> {
  return promise.then(
    (value) => {
      onOutcome(undefined, value);
      return value;
    },
    (error) => {
      onOutcome(error);
      throw error;
    },
  );
}

export class TracedOperation<Event> implements Operation<Event> {
  isOver = false;
  /** What has failed it, if anything has. */
  error: unknown = undefined;
  /** Called as it ends, by what watches a stream or waits for its garbage collection. */
  onOver: (() => void) | undefined = undefined;
  /** Only while the durations of databases' operations are measured. */
  startedAt: number | undefined = undefined;

  /** Under a parent that is not sampled, `span` is that parent's. */
  constructor(
    readonly tracer: Tracer,
    readonly rule: SpanRule<Event>,
    readonly event: Event,
    readonly caller: FieldContext,
    /** It differs from `caller` for a message that came in. */
    readonly parent: FieldContext,
    readonly span: TraceSpan | undefined,
  ) {}

  get isTraced(): boolean {
    return this.span !== undefined;
  }

  get context(): FieldContext {
    const { span, parent } = this;
    return span === undefined || span === parent.span ? parent : parent.withSpan(span);
  }

  /** `at` is a `monotonicNow()`, for an end that is noticed late. */
  end(error?: unknown, result?: unknown, at?: number): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, rule } = this;
    const isRecording = span?.isRecording() === true;
    try {
      this.onOver?.();
      if (error || (isRecording && rule.failure !== undefined)) this.fail(error || undefined, result);
      if (this.startedAt !== undefined) this.recordDuration(this.startedAt);
      const returned = isRecording ? rule.onEnd?.(span, this.event, this.error, result) : undefined;
      if (returned !== undefined) catchRejection(returned, (fault) => this.tracer.noteFault(fault));
    } catch (fault) {
      this.tracer.noteFault(fault);
    }
    try {
      if (isRecording) span.end(at);
      else if (span !== undefined && span !== this.parent.span) endQuietly(span);
    } catch (fault) {
      // Another SDK's span lets its processors' errors through.
      this.tracer.noteFault(fault);
    }
  }

  fail(thrown: unknown, result?: unknown): void {
    const { rule, event, span } = this;
    try {
      if (thrown === undefined && this.error !== undefined) return;
      const error = rule.failure === undefined ? thrown : rule.failure(thrown, result, event);
      if (error === undefined || error === this.error) return;
      this.error = error;
      // Also without a span of its own, since the error travels on to others.
      const masked = rule.maskError?.(error, event);
      const safe =
        masked === undefined ? boundError(error) : maskError(error, span ?? this.parent.span, masked);
      if (span !== undefined) markFailed(span, safe);
    } catch (fault) {
      this.tracer.noteFault(fault);
    }
  }

  endWith<Result>(result: Result): Result {
    if (result instanceof Promise && result.constructor === Promise) {
      const derived = passOn(result, (error, value) => this.end(error, value));
      // Such as a `cancel`. Not its symbols, under which Node keeps a promise's context.
      for (const key in result) Reflect.set(derived, key, Reflect.get(result, key));
      return derived as Result;
    }
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function')
      this.endInThen(result as object);
    else this.end(undefined, result);
    return result;
  }

  endInCallback<Given>(callback: Given): Given {
    const { caller } = this;
    // Let go at the end, since the library's holder of the callback often lives until a full collection.
    let open: this | undefined = this;
    return function (this: unknown, ...results: unknown[]): unknown {
      open?.end(results[0], results[1]);
      open = undefined;
      return applyInContext(caller, callback as Callback, this, results);
    } as Given;
  }

  endAt(owner: object, resolve: string, reject: string): void {
    const methods = owner as Record<string, Callback>;
    const onResult = methods[resolve] as Callback;
    const onError = methods[reject] as Callback;
    // Let go at the end, as in `endInCallback`.
    let open: this | undefined = this;
    // The library's own method comes first, since it may turn a result into an error.
    const endAtResult: Callback = (result) => {
      const returned = onResult.call(owner, result);
      open?.end(undefined, result);
      open = undefined;
      return returned;
    };
    methods[resolve] = endAtResult;
    const endAtError: Callback = (error) => {
      const returned = onError.call(owner, error);
      open?.end(error);
      open = undefined;
      return returned;
    };
    methods[reject] = endAtError;
  }

  headers(hosts: readonly (string | undefined)[], baggage?: unknown): Record<string, string> {
    return this.span === undefined ? {} : headersFor(this.context, () => hosts, baggage);
  }

  /** A query builder starts its work when it is awaited, and has other members. So it is kept, and only the app asks it. */
  private endInThen(thenable: object): void {
    const { then } = thenable as { then: Callback };
    const pass = (handler: unknown, outcome: unknown, isError: boolean): unknown => {
      this.end(isError ? outcome : undefined, isError ? undefined : outcome);
      if (typeof handler === 'function') return handler(outcome);
      if (isError) throw outcome;
      return outcome;
    };
    replaceMethod(thenable, 'then', (onResult: unknown, onError: unknown) =>
      applyInContext(this.context, then, thenable, [
        (value: unknown) => applyInContext(this.caller, pass, undefined, [onResult, value, false]),
        (error: unknown) => applyInContext(this.caller, pass, undefined, [onError, error, true]),
      ]),
    );
  }

  private recordDuration(startedAt: number): void {
    const { attributes = {} } = this.rule.describe(this.event);
    const errorType = this.error === undefined ? undefined : errorTypeOf(this.error);
    databaseDurations.record(startedAt, { ...attributes, 'error.type': errorType }, this.context);
  }
}
