// The spans of one call of `captureTrace`.
import type { SpanContext } from '@opentelemetry/api';
import type { ReadableSpan } from '../model/span.js';
import { realTimers } from '../runtime/timers.js';
import { millisBetween } from '../trace/clock.js';

export interface Entry {
  readonly span: ReadableSpan;
  /** Undefined where the parent is not among the captured spans. */
  readonly parent: Entry | undefined;
  /** Whether it was given a start time, as a span that is made after the fact is. */
  readonly hasOwnStart: boolean;
  /** Whether the sibling before it was open as it started. Times could not tell under fake timers. */
  readonly overlapsSibling: boolean;
}

const POLL_MILLIS = 1;

export function keyOf(ids: SpanContext | undefined): string {
  return ids ? ids.traceId + ids.spanId : '';
}

export class Capture {
  private readonly entries: Entry[] = [];
  private readonly byIds = new Map<string, Entry>();
  private readonly latestChildren = new Map<Entry | undefined, ReadableSpan>();

  /** The `keyOf` each of its spans. */
  keys(): Iterable<string> {
    return this.byIds.keys();
  }

  /** `hasCause` says that a captured span has led to it. If that is not its parent, it runs after that span, not beside it. */
  add(span: ReadableSpan, hasOwnStart: boolean, hasCause: boolean): void {
    const parent = this.byIds.get(keyOf(span.parentSpanContext));
    const isSibling = parent !== undefined || !hasCause;
    const overlapsSibling = isSibling && this.latestChildren.get(parent)?.ended === false;
    if (isSibling && !hasOwnStart) this.latestChildren.set(parent, span);
    const entry = { span, parent, hasOwnStart, overlapsSibling };
    this.entries.push(entry);
    this.byIds.set(keyOf(span.spanContext()), entry);
  }

  /**
   * Resolves when no span is open, or after `millis` of real time. It always lets the event loop turn, since a callback
   * that has blocked it gets its span only once it has returned.
   */
  settle(millis: number): Promise<void> {
    const { setTimeout, clearTimeout } = realTimers();
    return new Promise((resolve) => {
      let ended = 0;
      let isLate = false;
      const deadline = setTimeout(() => {
        isLate = true;
      }, millis);
      const poll = (): void => {
        while (this.entries[ended]?.span.ended) ended++;
        if (ended < this.entries.length && !isLate) {
          setTimeout(poll, POLL_MILLIS);
          return;
        }
        clearTimeout(deadline);
        resolve();
      };
      setTimeout(poll, POLL_MILLIS);
    });
  }

  /** Times place only the spans that were given one. Under fake timers, those of two traces cannot be compared. */
  inOrderOfStart(): Entry[] {
    const after = (a: Entry, b: Entry): number => millisBetween(b.span.startTime, a.span.startTime);
    const timed = this.entries.filter(({ hasOwnStart }) => hasOwnStart).sort(after);
    const ordered: Entry[] = [];
    let next = 0;
    for (const entry of this.entries.filter(({ hasOwnStart }) => !hasOwnStart)) {
      while (next < timed.length && after(entry, timed[next] as Entry) > 0)
        ordered.push(timed[next++] as Entry);
      ordered.push(entry);
    }
    return ordered.concat(timed.slice(next));
  }
}
