// The spans under one request or job. While it runs they are counted, for its findings. After its end, they tell
// whether work in its context still belongs to it.
import { type Context, SpanKind } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { FEWEST_REPEATS, SLOW_MILLIS } from '../../findings/kinds.js';
import type { TraceSpan } from '../../model/span.js';
import { EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION } from '../../model/span-names.js';
import { otherTracing } from '../../provider/other-tracing.js';
import { onDemand } from '../../runtime/on-demand.js';
import { type FieldContext, toFieldContext } from '../../scope/context.js';
import type { Outlivable } from '../../scope/current-work.js';
import { millisBetween } from '../../trace/clock.js';
import type { RecordingSpan } from '../../trace/recording-span.js';
import type { RootLink, SpanStarter } from '../../trace/rich-span.js';
import { explaining } from '../explain/slot.js';
import { settings } from '../settings.js';

export const PAUSE_MILLIS = 500;
export const LONGEST_MILLIS = 5 * 60_000;
/** Beyond this many, a log takes the spans, which keeps less of each. */
const MAX_LISTED = 64;
const CHOSEN_KEY = Symbol('tracehost: the finished trace that the app has chosen');

/** A list that costs a request no array. A class, since V8 may allocate a literal's objects in the old generation. */
export class Listed {
  constructor(
    readonly span: RecordingSpan,
    readonly parent: object | undefined,
    readonly previous: Listed | undefined,
  ) {}
}

interface Log {
  readonly hasRepeats: boolean;
  add(span: RecordingSpan, parent: object | undefined): void;
  report(): void;
}

let logs: typeof import('./call-log.js') | undefined;

/**
 * By `Date`, which every kind of fake timers moves along. But a framework that makes spans of its own may give up a
 * prerender that reads it.
 */
export function now(): number {
  return otherTracing.adopters.size === 0 ? Date.now() : performance.timeOrigin + performance.now();
}

/** The clock may also be set back. */
export function millisSince(time: number): number {
  return Math.abs(now() - time);
}

export class RequestTrace implements RootLink, Outlivable {
  mayBeOver = false;
  /** The latest burst of background work that was started in this request's context. */
  burst: RequestTrace | undefined = undefined;
  /** The open spans, apart from the root. */
  protected open = 0;
  protected endedAt = 0;
  protected workedAt = 0;
  protected isClosed = false;
  private isCounting: boolean;
  private latest: Listed | undefined = undefined;
  private listed = 0;
  private calls = 0;
  private hasLostTime = false;
  private log: Log | undefined = undefined;

  constructor(
    public root: TraceSpan,
    readonly tracer: SpanStarter,
  ) {
    this.isCounting = settings.findings !== false && root.isRecording();
    if (this.isCounting) explaining.onRequest?.(this);
  }

  noteStart(span: TraceSpan, parent: object | undefined): void {
    // Before a span with a chosen parent can make it look open again.
    if (this.mayBeOver) this.isOver();
    this.open++;
    if (this.isCounting && span.isRecording()) this.count(span as RecordingSpan, parent);
  }

  noteEnd(span: TraceSpan): void {
    if (span.spanContext() === this.root.spanContext()) {
      this.finish(span as RecordingSpan);
      return;
    }
    this.open--;
    if (this.mayBeOver) this.workedAt = now();
  }

  contextForWork(context: Context, options?: { root?: boolean }): Context {
    const fields = toFieldContext(context);
    try {
      if (!this.isOverFor(fields)) {
        this.workedAt = now();
        return this.whileOpen(fields);
      }
      const clean = fields.withBaggage(undefined);
      if (options?.root) return clean.withSpan(undefined);
      return onDemand<typeof import('./background.js')>().inBackground(this, clean, fields.baggage);
    } catch (error) {
      warnFault('Tracing background work', error);
      return fields;
    }
  }

  contextAsChosen(context: Context): Context {
    return this.isOverFor(toFieldContext(context)) ? context.setValue(CHOSEN_KEY, this) : context;
  }

  /** Once it is true, it stays so. */
  isOver(): boolean {
    this.isClosed ||=
      this.open <= 0 &&
      (millisSince(this.workedAt) >= PAUSE_MILLIS || millisSince(this.endedAt) >= LONGEST_MILLIS);
    return this.isClosed;
  }

  protected whileOpen(context: FieldContext): FieldContext {
    return context;
  }

  protected finish(root: RecordingSpan): void {
    this.mayBeOver = true;
    this.endedAt = this.workedAt = now();
    if (!this.isCounting) return;
    this.isCounting = false;
    try {
      explaining.explainer?.noteRequestEnd?.(this);
      const mayHaveFindings =
        this.hasLostTime ||
        this.log?.hasRepeats === true ||
        (this.calls > 0 && millisBetween(root.startTime, root.endTime) >= SLOW_MILLIS);
      if (mayHaveFindings) this.openLog().report();
    } catch (error) {
      warnFault('Looking for findings', error);
    }
    this.latest = this.log = undefined;
  }

  private isOverFor(context: FieldContext): boolean {
    if (!this.isOver() || context.suppressed === true) return false;
    const span = context.span as TraceSpan & { _isOpen?: boolean };
    const isUnderOpenSpan = span !== this.root && (span._isOpen ?? span.isRecording());
    return !isUnderOpenSpan && context.getValue(CHOSEN_KEY) !== this;
  }

  private count(span: RecordingSpan, parent: object | undefined): void {
    if (span.kind === SpanKind.CLIENT) this.calls++;
    else if (span.name === WAIT_FOR_CONNECTION || span.name === EVENT_LOOP_BLOCKED) this.hasLostTime = true;
    if (this.calls < FEWEST_REPEATS && this.listed < MAX_LISTED) {
      this.listed++;
      this.latest = new Listed(span, parent, this.latest);
      return;
    }
    try {
      this.openLog().add(span, parent);
    } catch (error) {
      this.isCounting = false;
      this.latest = this.log = undefined;
      warnFault('Looking for findings', error);
    }
  }

  private openLog(): Log {
    logs ??= onDemand<typeof import('./call-log.js')>();
    this.log ??= new logs.CallLog(this, this.latest);
    this.latest = undefined;
    return this.log;
  }
}

export function followRequest(root: TraceSpan, tracer: SpanStarter): RequestTrace {
  return new RequestTrace(root, tracer);
}
