// A worker thread can be terminated, or sleep in `Atomics.wait`, with no chance to export or to read an answer. So each
// of its queues posts a copy of every span to the parent thread, which takes them over for its own queue to the same
// collector. The worker exports only at a flush or its own end, or where the parent cannot: one that is blocked, or has
// no such queue. It shows in shared memory how far it has got, so that the parent sends the rest or reports it as lost.
// This is the worker's end, and `watched-workers.ts` the parent's.

import { guarded } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../model/span.js';
import { hasNodeThreads, isWorkerThread, tellParent } from '../../runtime/threads.js';
import { Deadline, monotonicNow } from '../../runtime/timers.js';
import { type PlainSpan, toPlainSpan } from './packed-spans.js';

/** A queue, as the workers of its thread see it. */
export interface Adopter {
  readonly pending: number;
  /** Equal for two queues whose exporters would send the same requests. Undefined when that cannot be known. */
  fingerprint(): string | undefined;
  add(span: ReadableSpan): void;
  /** Lets what it has leave without a further delay. */
  sendDue(): void;
  /** Resolves with whether all that it has was settled in time. */
  flushFor(timeoutMillis: number): Promise<boolean>;
}

/** The shared counters. A span's position is how many its queue had accepted before it. */
const CELLS = {
  // The worker's.
  accepted: 0,
  pending: 1,
  /** Every span below this position has been exported or counted. */
  settledBelow: 2,
  /** Whether some pending span has no copy. */
  hasGap: 3,
  // The parent's.
  received: 4,
  isDeclined: 5,
  /** The number of the last flush that it has completed for the worker. */
  flushed: 6,
  /** How many messages it had read when it last had none of their spans left. */
  cleared: 7,
  /** Of both: twice the number of takeovers, plus 1 while the worker exports. In one cell, so that they cannot cross. */
  turn: 8,
};

export class Counters {
  constructor(readonly cells = new BigInt64Array(new SharedArrayBuffer(72))) {}

  get(name: keyof typeof CELLS): number {
    return Number(Atomics.load(this.cells, CELLS[name]));
  }

  set(name: keyof typeof CELLS, value: number | boolean): void {
    Atomics.store(this.cells, CELLS[name], BigInt(value));
  }

  get takeovers(): number {
    return Math.floor(this.get('turn') / 2);
  }

  /** Changes `turn`, unless the other thread was first. Returns what it was. */
  swapTurn(expected: number, next: number): number {
    return Number(Atomics.compareExchange(this.cells, CELLS.turn, BigInt(expected), BigInt(next)));
  }
}

export interface Copy {
  queueId: number;
  position: number;
  /** How many takeovers the worker knew of. At a later one it lets go of this span. */
  takeovers: number;
  span: PlainSpan | undefined;
  scope: InstrumentationScope;
  /** Only when it has changed. */
  resource: Pick<Resource, 'attributes' | 'schemaUrl'> | undefined;
  /** Until the parent has read one copy. */
  greeting: { fingerprint: string | undefined; cells: Counters['cells'] } | undefined;
}

export interface FlushRequest {
  queueId: number;
  flush: number;
  timeoutMillis: number;
}

/** Bounds the copies that wait for a parent which is blocked, or does not trace. */
export const MAX_UNREAD_COPIES = 65_536;

/** A timer that is this late shows that the worker's event loop does not turn. */
const OVERDUE_MILLIS = 1000;

/** A parent that takes this long to answer is taken to be blocked. */
const PATIENCE_MILLIS = 5000;
const POLL_MILLIS = 5;

/** A queue's end of the link, in the worker. */
export class ParentLink {
  private readonly counters = new Counters();
  /** Random, since a thread may hold several copies of this module. */
  private readonly queueId = Math.random();
  private overdueAt = Infinity;
  private delayMillis = 0;
  private busySince = 0;
  private isWanted = false;
  private posted = 0;
  private takeovers = 0;
  private postedAtTakeover = 0;
  /** How many of the takeovers a flush has covered. */
  private flushedTakeovers = 0;
  private flushes = 0;
  private resource: Resource | undefined = undefined;

  private constructor(private readonly queue: Adopter) {}

  /** Undefined in the main thread. */
  static of(queue: Adopter): ParentLink | undefined {
    return hasNodeThreads() && isWorkerThread() ? new ParentLink(queue) : undefined;
  }

  copy(span: ReadableSpan, position: number, pending: number): void {
    const { counters } = this;
    if (pending === 1) this.busySince = monotonicNow();
    const hasGap = pending > 1 && counters.get('hasGap') === 1;
    const canPost =
      !hasGap && !counters.get('isDeclined') && this.posted - counters.get('received') < MAX_UNREAD_COPIES;
    counters.set('hasGap', !(canPost && guarded("Copying a worker's span", () => this.post(span, position))));
    counters.set('accepted', position + 1);
    counters.set('pending', pending);
  }

  showProgress(pending: number, settledBelow: number, isExporting: boolean): void {
    this.counters.set('pending', pending);
    this.counters.set('settledBelow', settledBelow);
    if (!isExporting) this.counters.swapTurn(2 * this.takeovers + 1, 2 * this.takeovers);
  }

  /** Whether the queue should wait for a takeover. It waits no longer than usual for a parent that may not trace. */
  expectsTakeover(): boolean {
    const { counters } = this;
    if (!this.isWanted || counters.get('isDeclined') || counters.get('hasGap')) return false;
    const patience = counters.get('received') > 0 ? PATIENCE_MILLIS : this.delayMillis - POLL_MILLIS;
    return monotonicNow() < this.busySince + patience;
  }

  /** False when the parent has just taken over. */
  beginExport(): boolean {
    const idle = 2 * this.takeovers;
    return this.counters.swapTurn(idle, idle + 1) <= idle + 1;
  }

  /** Resolves with whether the parent has settled, in time, what it took over. */
  async flushParent(timeoutMillis: number): Promise<boolean> {
    const { counters, queueId } = this;
    const { takeovers } = counters;
    if (takeovers === this.flushedTakeovers) return true;
    // A parent that is blocked by now could not answer.
    if (counters.get('cleared') >= (takeovers === this.takeovers ? this.postedAtTakeover : this.posted))
      return true;
    const flush = ++this.flushes;
    const posted = ++this.posted;
    const since = monotonicNow();
    tellParent({ queueId, flush, timeoutMillis } satisfies FlushRequest);
    while (counters.get('flushed') < flush) {
      const limit = Math.min(timeoutMillis, counters.get('received') < posted ? PATIENCE_MILLIS : Infinity);
      if (monotonicNow() - since >= limit) return false;
      await new Promise<void>((resolve) => new Deadline(POLL_MILLIS, resolve, true));
    }
    this.flushedTakeovers = takeovers;
    return true;
  }

  /** The queue has started its timer. */
  expectTurnIn(millis: number): void {
    this.delayMillis = millis;
    this.overdueAt = monotonicNow() + millis + OVERDUE_MILLIS;
  }

  /** True when neither the worker's event loop nor its parent sends the spans. Then false for a while. */
  isStranded(): boolean {
    const hasNoStandIn = this.counters.get('received') === 0 || this.counters.get('isDeclined') === 1;
    if (!hasNoStandIn || monotonicNow() < this.overdueAt) return false;
    this.overdueAt = monotonicNow() + 6 * OVERDUE_MILLIS;
    return true;
  }

  /** True once for each takeover. All that the queue has is then the parent's. */
  wasTakenOver(): boolean {
    const known = this.takeovers;
    this.takeovers = this.counters.takeovers;
    if (this.takeovers === known) return false;
    this.postedAtTakeover = this.posted;
    return true;
  }

  private post(span: ReadableSpan, position: number): true {
    const { resource } = span;
    const isFirst = this.counters.get('received') === 0;
    const greeting = isFirst
      ? { fingerprint: this.queue.fingerprint(), cells: this.counters.cells }
      : undefined;
    const isWanted = greeting === undefined || greeting.fingerprint !== undefined;
    const isNewResource = isWanted && (isFirst || resource !== this.resource);
    const copy: Copy = {
      queueId: this.queueId,
      position,
      takeovers: this.takeovers,
      span: isWanted ? toPlainSpan(span) : undefined,
      scope: span.instrumentationScope,
      resource: isNewResource
        ? { attributes: resource.attributes, schemaUrl: resource.schemaUrl }
        : undefined,
      greeting,
    };
    tellParent(copy);
    this.isWanted = isWanted;
    this.posted++;
    this.resource = resource.asyncAttributesPending ? undefined : resource;
    return true;
  }
}
