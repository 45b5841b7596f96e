// Work that starts in the context of a request that is over. Each burst of it is one trace, linked to the request.
import type { Baggage, HrTime } from '@opentelemetry/api';
import { INTERRUPTED, type TraceSpan } from '../../model/span.js';
import { realTimers } from '../../runtime/timers.js';
import type { FieldContext } from '../../scope/context.js';
import { millisBetween } from '../../trace/clock.js';
import type { RecordingSpan } from '../../trace/recording-span.js';
import { LONGEST_MILLIS, millisSince, now, PAUSE_MILLIS, RequestTrace } from './request-trace.js';

/** It refers to the request and to no earlier burst, so a schedule keeps nothing of its past ticks. */
class Burst extends RequestTrace {
  private readonly startedAt = now();
  private lastEnd: HrTime | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(
    root: TraceSpan,
    readonly request: RequestTrace,
    private readonly oldBaggage: Baggage | undefined,
  ) {
    super(root, request.tracer);
    (root as RecordingSpan)._rootLink = this;
    this.mayBeOver = true;
    this.workedAt = this.startedAt;
    this.lastEnd = (root as Partial<RecordingSpan>).startTime;
    if (root.isRecording()) this.endAtPause();
  }

  override noteEnd(span: TraceSpan): void {
    const { endTime } = span as Partial<RecordingSpan>;
    if (span !== this.root && endTime && this.lastEnd && millisBetween(this.lastEnd, endTime) > 0)
      this.lastEnd = endTime;
    super.noteEnd(span);
  }

  /** Its root is exported only at its end, so not even an open span holds it beyond the limit. */
  override isOver(): boolean {
    if (this.isClosed) return true;
    const isIdle = this.open <= 0;
    this.isClosed =
      (isIdle && millisSince(this.workedAt) >= PAUSE_MILLIS) || millisSince(this.startedAt) >= LONGEST_MILLIS;
    if (this.isClosed) this.root.end(isIdle ? this.lastEnd : undefined);
    return this.isClosed;
  }

  /** The app may have put a span of this trace into the request's context, as with `trace.setSpan()`. */
  protected override whileOpen(context: FieldContext): FieldContext {
    const baggage = context.baggage as Baggage | undefined;
    if (baggage === undefined || this.oldBaggage === undefined) return context;
    const inherited = this.oldBaggage
      .getAllEntries()
      .filter(([key, { value }]) => baggage.getEntry(key)?.value === value);
    return context.withBaggage(baggage.removeEntries(...inherited.map(([key]) => key)));
  }

  protected override finish(root: RecordingSpan): void {
    this.isClosed = true;
    realTimers().clearTimeout(this.timer);
    // A timer keeps the context that it was set in, which may be that of the burst before.
    this.timer = undefined;
    // The process may end during the pause that would have ended it. Its work was done, and nothing was interrupted.
    const interruption = root.attributes?.[INTERRUPTED];
    if (interruption !== undefined && interruption !== 'crash' && this.lastEnd !== undefined) {
      Reflect.deleteProperty(root.attributes, INTERRUPTED);
      root.endTime = this.lastEnd;
    }
    super.finish(root);
  }

  private endAtPause(): void {
    if (this.isOver()) return;
    const millis = PAUSE_MILLIS - (this.open > 0 ? 0 : millisSince(this.workedAt));
    this.timer = realTimers().setTimeout(() => this.endAtPause(), millis);
    this.timer.unref?.();
  }
}

/** `context` is that of `finished`, without `oldBaggage`. Gives it with the root of the burst that is under way. */
export function inBackground(
  finished: RequestTrace,
  context: FieldContext,
  oldBaggage: unknown,
): FieldContext {
  const request = finished instanceof Burst ? finished.request : finished;
  if (request.burst === undefined || request.burst.isOver()) {
    const links = [{ context: request.root.spanContext() }];
    const root = request.tracer.startSpan('background', { root: true, links }, context);
    request.burst = new Burst(root, request, oldBaggage as Baggage | undefined);
  }
  return request.burst.contextForWork(context.withSpan(request.burst.root)) as FieldContext;
}
