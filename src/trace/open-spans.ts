// The spans of one provider that have started and not ended. Every span passes through here, so the usual case is
// one store into an array at the start and one at the end.

import { warnOnce } from '../diagnostics/warn.js';
import { ByteLimit, MIB } from '../runtime/byte-limit.js';
import { countSpans, toText, truncate } from '../runtime/text.js';
import { countUnqueued } from '../runtime/threads.js';
import { isSampled } from '../scope/parent-ids.js';
import type { RecordingSpan } from './recording-span.js';
import { estimateBytes, StringCopier } from './span-memory.js';

const MAX_OPEN_SPANS = 16_384;
/** The slots between two tidyings: this many for each open span while those are few, so that most see only one. */
const TIDY_STEP_FACTOR = 4;
const MIN_TIDY_STEP = 64;
const MAX_TIDY_STEP = 2048;
/** The step is shorter when the spans that stay open are so large that it would add more than this. */
const MAX_TIDY_BYTES = 4 * MIB;
/** A span is weighed at its second tidying. Of the others, this many show how large spans are. */
const SAMPLED_SPANS = 2;
/** The weight of a span that has seen one tidying. */
const UNWEIGHED = 0;
/** A span may grow after it was weighed, so each tidying weighs a few again. */
const REWEIGHED_SPANS = 16;
/** With more spans open than this, some may be forgotten ones, so all are weighed and get strings of their own. */
const SPANS_BEFORE_COPYING = 512;
/** The slot of a span that counts as `untracked`. */
const UNTRACKED = -2;

/** Refers to the open spans only while there are any, so that an idle provider can be freed. */
export interface OpenSpansAnchor {
  spans: OpenSpans | undefined;
  /** How many sampled spans were let go, and have not ended since. */
  untracked: number;
}

export class OpenSpans {
  readonly anchor: OpenSpansAnchor = { spans: undefined, untracked: 0 };
  private count = 0;
  /** In the order of their starts, with holes where spans have ended. */
  private readonly slots: (RecordingSpan | undefined)[] = [];
  /** No slot below this holds a span. */
  private first = 0;
  private next = 0;
  private tidyAt = MIN_TIDY_STEP;
  /** The estimated bytes, by slot, of the spans that were here at the last tidying. */
  private weights: number[] = [];
  private reweighFrom = 0;
  private onStart: ((span: RecordingSpan) => boolean) | undefined = undefined;
  private hasWarned = false;
  private readonly limit = new ByteLimit();

  /** Calls `listener` with each span that starts, for as long as it returns true. */
  watchStarts(listener: (span: RecordingSpan) => boolean): void {
    this.onStart = listener;
  }

  add(span: RecordingSpan): void {
    if (this.onStart !== undefined && !this.onStart(span)) this.onStart = undefined;
    if (this.next >= this.tidyAt) this.tidy();
    if (this.count >= MAX_OPEN_SPANS) this.letOldestGo();
    span._slot = this.next;
    this.slots[this.next++] = span;
    if (this.count++ === 0) this.anchor.spans = this;
    countUnqueued(1);
  }

  remove(span: RecordingSpan): void {
    // By ids, since it may be a user's wrapper around the span that is here, or one that was let go.
    if (this.slots[span._slot]?._validIds !== span._validIds) {
      if (span._slot === UNTRACKED && this.anchor.untracked > 0) this.anchor.untracked--;
      return;
    }
    this.slots[span._slot] = undefined;
    countUnqueued(-1);
    if (--this.count > 0) return;
    this.first = 0;
    this.next = 0;
    this.anchor.spans = undefined;
    if (this.weights.length > 0) this.weights = [];
    this.tidyAt = MIN_TIDY_STEP;
  }

  /** Oldest first. */
  list(): RecordingSpan[] {
    return this.slots.slice(this.first, this.next).filter((span) => span !== undefined);
  }

  /** Closes the holes, and bounds the memory that the open spans keep alive. */
  private tidy(): void {
    const { slots, weights: known, next: end } = this;
    const weights: number[] = [];
    const copier = this.count > SPANS_BEFORE_COPYING ? new StringCopier() : undefined;
    const reweighFrom = this.reweighFrom < known.length ? this.reweighFrom : 0;
    this.reweighFrom = reweighFrom + REWEIGHED_SPANS;
    let bytes = 0;
    let newBytes = 0;
    let newCount = 0;
    let samples = SAMPLED_SPANS;
    for (let from = this.first; from < end; from++) {
      const span = slots[from];
      if (span === undefined) continue;
      const slot = weights.length;
      slots[from] = undefined;
      // A processor may have frozen the span, and then it is no longer tracked.
      if (!Reflect.set(span, '_slot', slot)) continue;
      slots[slot] = span;
      let weight = known[from];
      if (weight === UNWEIGHED || (weight === undefined && (copier !== undefined || samples-- > 0))) {
        copier?.copyStringsOf(span);
        weight = estimateBytes(span);
        newBytes += weight;
        newCount++;
      } else if (weight !== undefined && slot >= reweighFrom && slot < this.reweighFrom) {
        weight = estimateBytes(span);
      }
      weights.push(weight ?? UNWEIGHED);
      bytes += weight ?? UNWEIGHED;
    }
    const { length } = weights;
    this.weights = weights;
    this.first = 0;
    this.next = length;
    countUnqueued(length - this.count);
    this.count = length;
    const affordable = newCount === 0 ? Infinity : Math.floor((MAX_TIDY_BYTES * newCount) / newBytes);
    const wanted = Math.max(length, Math.min(length * TIDY_STEP_FACTOR, SPANS_BEFORE_COPYING));
    this.tidyAt = length + Math.max(Math.min(wanted, MAX_TIDY_STEP, affordable), MIN_TIDY_STEP);
    while (this.count > 0 && this.limit.isReachedBy(bytes)) bytes -= weights[this.letOldestGo()] ?? 0;
  }

  /** Returns the slot that it had. */
  private letOldestGo(): number {
    while (this.slots[this.first] === undefined) this.first++;
    const slot = this.first;
    const oldest = this.slots[slot] as RecordingSpan;
    const warning = this.hasWarned ? undefined : this.describeForgotten();
    this.hasWarned = true;
    this.remove(oldest);
    if (isSampled(oldest._validIds.traceFlags) && Reflect.set(oldest, '_slot', UNTRACKED))
      this.anchor.untracked++;
    // Last, since a `diag` logger may start spans.
    if (warning !== undefined) warnOnce('forgotten spans', warning);
    return slot;
  }

  private describeForgotten(): string {
    const counts = new Map<string, number>();
    for (const { name } of this.list()) counts.set(name, (counts.get(name) ?? 0) + 1);
    const [name, count] = [...counts].reduce((commonest, entry) =>
      entry[1] > commonest[1] ? entry : commonest,
    );
    return (
      `${countSpans(this.count)} have started and not ended, ${count} of them named "${truncate(toText(name), 100)}". ` +
      'The oldest are no longer tracked: each is sent when it ends, or counted as lost if the process ends first.'
    );
  }
}
