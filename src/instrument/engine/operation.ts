// One operation's life: its parent, its headers, its failure and its end.
import { type Context, defaultTextMapSetter, SpanKind } from '@opentelemetry/api';
import { catchRejection, guarded, warnFault } from '../../diagnostics/warn.js';
import { SpanLifetime } from '../../host/span-lifetime.js';
import { boundError, maskError } from '../../masking/error.js';
import type { TraceSpan } from '../../model/span.js';
import { currentPropagator, extract } from '../../propagation/functions.js';
import { activeFields, applyInContext, runInContext } from '../../scope/active.js';
import { type FieldContext, toFieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';
import { markFailed } from '../../trace/failure.js';
import { NonRecordingSpan } from '../../trace/non-recording-span.js';
import type { Callback, EarlyEnds, Operation, Settled, SpanRule } from '../library.js';
import type { LibraryTracer } from './library-tracer.js';
import { DropWatch, StreamClaim } from './open-stream.js';

const NO_SPAN: TraceSpan = /* @__PURE__ */ new NonRecordingSpan('', undefined, { startSpan: () => NO_SPAN });

function warnOfResult(error: unknown): void {
  warnFault("Describing a library's result", error);
}

export class TracedOperation<Event extends object> extends SpanLifetime implements Operation<Event> {
  hasFailed = false;
  private isSettled = false;
  private dropWatch: DropWatch | undefined = undefined;
  private streamClaim: StreamClaim | undefined = undefined;

  private constructor(
    span: TraceSpan,
    readonly parent: FieldContext,
    private readonly rule: SpanRule<Event>,
    readonly event: Event,
    /** It differs from `parent` for a message that came in with a context. */
    readonly caller: FieldContext = parent,
  ) {
    super(span, undefined);
  }

  /** One that only carries its caller's context. */
  static withoutSpan<Event extends object>(
    rule: SpanRule<Event>,
    event: Event,
    caller: FieldContext,
  ): TracedOperation<Event> {
    return new TracedOperation(NO_SPAN, caller, rule, event);
  }

  static start<Event extends object>(
    tracer: LibraryTracer,
    rule: SpanRule<Event>,
    event: Event,
    caller: FieldContext = activeFields(),
  ): TracedOperation<Event> {
    let operation: TracedOperation<Event> | undefined;
    try {
      if (caller.suppressed !== true && !rule.skip?.(event, validIdsOf(caller.span) !== undefined)) {
        const isIncoming = rule.extractFrom !== undefined || rule.linksFrom !== undefined;
        const parent = isIncoming ? toFieldContext(extract(rule.extractFrom?.(event))) : caller;
        const kind = typeof rule.kind === 'function' ? rule.kind(event) : rule.kind;
        const span = tracer.startDescribed(rule, event, SpanKind[kind], parent);
        operation = new TracedOperation(span, parent, rule, event, caller);
        if (rule.injectInto) operation.inject(rule.injectInto(event));
      }
    } catch (error) {
      warnFault("Describing a library's operation", error);
    }
    return operation ?? TracedOperation.withoutSpan(rule, event, caller);
  }

  get hasSpan(): boolean {
    return this.span !== NO_SPAN;
  }

  get context(): Context {
    return this.hasSpan ? this.parent.withSpan(this.span) : this.parent;
  }

  settle(error?: unknown, result?: unknown): void {
    if (this.isSettled) return;
    if (error) {
      (this.event as Settled).error = error;
      this.recordThrown(error);
    } else {
      (this.event as Settled).result = result;
    }
    this.finish();
  }

  settleByCallback(callback: Callback): Callback {
    const operation = this;
    return function (this: unknown, ...results: unknown[]): unknown {
      operation.settle(results[0], results[1]);
      return applyInContext(operation.parent, callback, this, results);
    };
  }

  settleByResult(result: unknown): unknown {
    if (typeof (result as Promise<unknown> | undefined)?.then !== 'function') {
      this.settle(undefined, result);
      return result;
    }
    // A derived promise, so that a rejection which the app leaves unhandled stays so.
    return (result as Promise<unknown>).then(
      (value) => {
        this.settle(undefined, value);
        return value;
      },
      (error) => {
        this.settle(error);
        throw error;
      },
    );
  }

  settleByStream<Stream extends object>(stream: Stream, onChunk: (chunk: unknown) => void): Stream {
    if (this.isSettled || !this.span.isRecording()) return stream;
    const claim = new StreamClaim(this, this.context, (chunk) => {
      this.dropWatch?.noteActivity();
      onChunk(chunk);
    });
    this.streamClaim = claim;
    this.finish();
    const watched = guarded("Describing a library's result", () => claim.watch(stream));
    if (watched === undefined) claim.finish();
    return (watched ?? stream) as Stream;
  }

  endWhenDropped(sooner: EarlyEnds = {}): void {
    guarded("Describing a library's operation", () => {
      if (!this.span.isRecording()) return;
      this.dropWatch ??= new DropWatch(this, this.span, this.parent.span);
      this.dropWatch.add(sooner);
    });
  }

  run<R>(work: () => R): R {
    return runInContext(this.context, work, undefined);
  }

  /** For an operation that is given up. */
  stop(): void {
    this.streamClaim?.stop();
    this.finish();
  }

  /** For an event that has its result or error already. */
  finish(): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.release();
  }

  override recordThrown(thrown: unknown): void {
    this.hasFailed = true;
    try {
      const { rule, event, hasSpan } = this;
      const error = rule.error && hasSpan ? rule.error(thrown) : thrown;
      if (error === undefined && rule.error) return;
      // Also without a span of its own, since the error travels on to others.
      const masked = rule.maskError?.(error, event);
      const safe =
        masked === undefined
          ? boundError(error)
          : maskError(error, hasSpan ? this.span : this.parent.span, masked);
      markFailed(this.span, safe);
    } catch (error) {
      warnFault("Describing a library's error", error);
    }
  }

  protected override end(): void {
    try {
      this.dropWatch?.close();
      if (this.span.isRecording()) {
        const failure = this.hasFailed ? undefined : this.rule.failureIn?.(this.event);
        if (failure) {
          (this.event as Settled).error = failure;
          this.recordThrown(failure);
        }
        catchRejection(this.rule.onEnd?.(this.span, this.event), warnOfResult);
      }
    } catch (error) {
      warnOfResult(error);
    }
    super.end();
  }

  private inject(carriers: object | readonly object[] | undefined): void {
    const { context } = this;
    for (const carrier of [carriers ?? []].flat())
      currentPropagator().inject(context, carrier, defaultTextMapSetter);
  }
}
