import type { ReadableSpan } from '../model/span.js';
import { copyText } from '../runtime/text.js';
import { countUnqueued } from '../runtime/threads.js';
import { estimateBytes, StringCopier } from '../trace/span-memory.js';

/** With more spans held than this, they are not passing through but waiting, and get strings of their own. */
const SPANS_BEFORE_COPYING = 512;

export interface HeldTrace {
  readonly spans: ReadableSpan[];
  /** When its first span came, by `performance.now()`. */
  readonly since: number;
  bytes: number;
}

/** The ended spans of the traces that a tail sampler has yet to decide, and what they weigh. */
export class HeldTraces {
  spanCount = 0;
  bytes = 0;
  /** Oldest first. */
  private readonly traces = new Map<string, HeldTrace>();
  private readonly copier = new StringCopier();

  /** True for the first span of its trace. */
  add(traceId: string, span: ReadableSpan): boolean {
    const known = this.traces.get(traceId);
    const trace = known ?? { spans: [], since: performance.now(), bytes: 0 };
    const bytes = estimateBytes(span);
    if (known === undefined) this.traces.set(copyText(traceId), trace);
    if (++this.spanCount > SPANS_BEFORE_COPYING) this.copier.copyStringsOf(span);
    trace.spans.push(span);
    trace.bytes += bytes;
    this.bytes += bytes;
    countUnqueued(1);
    return known === undefined;
  }

  take(traceId: string): ReadableSpan[] | undefined {
    const trace = this.traces.get(traceId);
    if (trace === undefined) return undefined;
    this.traces.delete(traceId);
    this.spanCount -= trace.spans.length;
    this.bytes -= trace.bytes;
    countUnqueued(-trace.spans.length);
    if (this.spanCount === 0) this.copier.reset();
    return trace.spans;
  }

  /** Oldest first. Traces may be taken meanwhile. */
  [Symbol.iterator](): Iterator<[string, HeldTrace]> {
    return this.traces[Symbol.iterator]();
  }
}
