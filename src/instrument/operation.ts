import type { Attributes, Context, SpanKind } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import type { Tracer, TraceSpan } from '../model/span.js';
import { activeFields } from '../scope/active.js';
import type { FieldContext } from '../scope/context.js';
import { endQuietly, markFailed } from '../trace/failure.js';

/** How an operation of a library becomes a span. `Event` is what the library publishes about it. */
export interface ChannelSpanOptions<Event> {
  /** The span's name. Return undefined for an operation that is to have no span. Default: the channel's name. */
  name?: string | ((event: Event) => string | undefined);
  /** Default: `SpanKind.INTERNAL`. */
  kind?: SpanKind;
  /** The attributes at the start, which samplers see. */
  attributes?: (event: Event) => Attributes | undefined;
  /** What to record of an error, such as a copy without secrets. Return undefined for one that is no failure. */
  error?: (thrown: unknown) => unknown;
  /** Called just before the span ends, when the event has its `result` or `error`. */
  onEnd?: (span: TraceSpan, event: Event) => void;
}

/** One traced call into a library. Nothing in it throws. */
export class Operation<Event> {
  private static latest: Operation<never> | undefined;
  hasFailed = false;
  private isOver = false;

  private constructor(
    readonly span: TraceSpan,
    /** The caller's context, in which its callback must run. */
    readonly parent: FieldContext,
    private readonly options: ChannelSpanOptions<Event>,
    private readonly event: Event,
  ) {}

  /** Undefined when the operation gets no span. */
  static start<Event>(
    tracer: Tracer,
    options: ChannelSpanOptions<Event>,
    event: Event,
  ): Operation<Event> | undefined {
    try {
      const parent = activeFields();
      if (parent.suppressed === true) return undefined;
      const name = typeof options.name === 'function' ? options.name(event) : options.name;
      if (name === undefined) return undefined;
      const span = tracer.startSpan(
        name,
        { kind: options.kind, attributes: options.attributes?.(event) },
        parent,
      );
      const operation = new Operation(span, parent, options, event);
      Operation.latest = operation as never;
      return operation;
    } catch (error) {
      warnFault("Describing a library's operation", error);
      return undefined;
    }
  }

  /** For a wrapped method: the operation that the library has just announced, and is now carrying out. */
  static current<Event>(options: ChannelSpanOptions<Event>): Operation<Event> | undefined {
    const latest = Operation.latest as Operation<Event> | undefined;
    return latest?.options === options && latest.span === activeFields().span ? latest : undefined;
  }

  get context(): Context {
    return this.parent.withSpan(this.span);
  }

  fail(thrown: unknown): void {
    this.hasFailed = true;
    try {
      const error = this.options.error ? this.options.error(thrown) : thrown;
      if (!this.isOver && (error !== undefined || !this.options.error)) markFailed(this.span, error);
    } catch (error) {
      warnFault("Describing a library's error", error);
    }
  }

  /** Ends it as a callback would, for a call that no channel reports on. */
  settle(error?: unknown): void {
    if (error) {
      Reflect.set(this.event as object, 'error', error);
      this.fail(error);
    }
    this.end();
  }

  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    if (Operation.latest === (this as never)) Operation.latest = undefined;
    try {
      if (this.span.isRecording()) this.options.onEnd?.(this.span, this.event);
    } catch (error) {
      warnFault("Describing a library's result", error);
    }
    endQuietly(this.span);
  }
}
