// A worker thread can be terminated, or sleep in `Atomics.wait`, with no chance to export. So each of its queues posts
// a copy of every span to the parent thread, and shows in shared memory how far it has got. The worker exports as
// usual, and the parent forgets the copies. Once the worker ends or stands still, the parent takes over the rest: it
// gives them to its own queue for the same collector, or, having none, reports them as lost.
// This is the worker's end, and `watched-workers.ts` the parent's.

import type { BroadcastChannel } from 'node:worker_threads';
import { guarded } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../model/span.js';
import { builtin } from '../../runtime/builtin.js';
import { monotonicNow } from '../../runtime/timers.js';
import { type PlainSpan, toPlainSpan } from './packed-spans.js';

/** A queue, as the workers of its thread see it. */
export interface Adopter {
  /** Equal for two queues whose exporters would send the same requests. Undefined when that cannot be known. */
  fingerprint(): string | undefined;
  add(span: ReadableSpan): void;
}

/** The shared counters. A span's position is how many its queue had accepted before it. */
const CELLS = {
  // The worker's.
  accepted: 0,
  pending: 1,
  /** Every span below this position has been exported or counted. */
  settledBelow: 2,
  isExporting: 3,
  /** Whether some pending span has no copy. */
  hasGap: 4,
  // The parent's.
  received: 5,
  isDeclined: 6,
  takeovers: 7,
};

export class Counters {
  constructor(readonly cells = new BigInt64Array(new SharedArrayBuffer(64))) {}

  get(name: keyof typeof CELLS): number {
    return Number(Atomics.load(this.cells, CELLS[name]));
  }

  set(name: keyof typeof CELLS, value: number | boolean): void {
    Atomics.store(this.cells, CELLS[name], BigInt(value));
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

/** Bounds the copies that wait for a parent which is blocked, or does not trace. */
export const MAX_UNREAD_COPIES = 65_536;

/** A timer that is this late shows that the worker's event loop does not turn. */
const OVERDUE_MILLIS = 1000;

export function openChannel(threadId: number): BroadcastChannel {
  return new (builtin('node:worker_threads').BroadcastChannel)(
    `tracehost.1.worker-spans.${threadId}`,
  ).unref();
}

/** Other runtimes imitate Node's threads only in part. `WebSocketPair` is workerd's. */
export function hasNodeThreads(): boolean {
  const isOther = ['Bun', 'Deno', 'EdgeRuntime', 'WebSocketPair'].some((name) => name in globalThis);
  return !isOther && process.versions?.node !== undefined;
}

export function isWorkerThread(): boolean {
  try {
    return builtin('node:worker_threads').isMainThread === false;
  } catch {
    return false;
  }
}

let toParent: BroadcastChannel | undefined;

/** A queue's end of the link, in the worker. */
export class ParentLink {
  private readonly counters = new Counters();
  /** Random, since a thread may hold several copies of this module. */
  private readonly queueId = Math.random();
  private overdueAt = Infinity;
  private posted = 0;
  private takeovers = 0;
  private resource: Resource | undefined = undefined;

  private constructor(private readonly queue: Adopter) {}

  /** Undefined in the main thread. */
  static of(queue: Adopter): ParentLink | undefined {
    return hasNodeThreads() && isWorkerThread() ? new ParentLink(queue) : undefined;
  }

  copy(span: ReadableSpan, position: number, pending: number): void {
    const { counters } = this;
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
    this.counters.set('isExporting', isExporting);
  }

  /** The queue has started its timer. */
  expectTurnIn(millis: number): void {
    this.overdueAt = monotonicNow() + millis + OVERDUE_MILLIS;
  }

  /** True when neither the worker's event loop nor its parent sends the spans. Then false for a while. */
  isStranded(): boolean {
    const hasNoStandIn = this.counters.get('received') === 0 || this.counters.get('isDeclined') === 1;
    if (!hasNoStandIn || monotonicNow() < this.overdueAt) return false;
    this.expectTurnIn(5 * OVERDUE_MILLIS);
    return true;
  }

  /** True once for each takeover. All that the queue has is then the parent's. */
  wasTakenOver(): boolean {
    const known = this.takeovers;
    this.takeovers = this.counters.get('takeovers');
    return this.takeovers !== known;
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
    toParent ??= openChannel(builtin('node:worker_threads').threadId);
    toParent.postMessage(copy);
    this.posted++;
    this.resource = resource.asyncAttributesPending ? undefined : resource;
    return true;
  }
}
