// What a queue waits for, and who waits for it: a resource's detectors, and flushes.

import { warnOnce } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import type { ReadableSpan } from '../../model/span.js';
import { safeGet } from '../../runtime/safe-get.js';
import { Deadline, monotonicNow } from '../../runtime/timers.js';
import type { AsyncSnapshot } from '../../scope/async-snapshot.js';
import type { Batch } from './backlog.js';

const MAX_WAIT_MILLIS = 10_000;

/** Holds exports back while a resource's detectors have yet to answer, but once only for each resource. */
export class ResourceGate {
  private readonly passed = new WeakSet<Resource>();
  private wait: { resource: Resource; endsAt: number; timer?: Deadline } | undefined = undefined;

  constructor(private readonly onOpen: () => void) {}

  /** When false, `onOpen` follows. */
  admits(spans: ReadableSpan[]): boolean {
    if (this.wait !== undefined) return false;
    let previous: Resource | undefined;
    try {
      for (const { resource } of spans) {
        if (resource === previous) continue;
        previous = resource;
        if (safeGet(resource, 'asyncAttributesPending') && !this.passed.has(resource))
          return this.closeFor(resource);
      }
    } catch {
      // A span that cannot be read is for the exporter to count.
    }
    return true;
  }

  /** Ends the current wait, if any, after at most `millis`. */
  limitWait(millis: number): void {
    const { wait } = this;
    if (wait === undefined || monotonicNow() + millis >= wait.endsAt) return;
    wait.endsAt = monotonicNow() + millis;
    wait.timer?.cancel();
    wait.timer = new Deadline(millis, () => {
      warnOnce('A resource detector has not answered in time; exporting without its attributes.');
      this.open(wait.resource);
    });
  }

  private closeFor(resource: Resource): false {
    const open = (): void => this.open(resource);
    this.passed.add(resource);
    Promise.resolve(resource.waitForAsyncAttributes?.()).then(open, open);
    this.wait = { resource, endsAt: Infinity };
    this.limitWait(MAX_WAIT_MILLIS);
    return false;
  }

  private open(resource: Resource): void {
    if (this.wait?.resource !== resource) return;
    this.wait.timer?.cancel();
    this.wait = undefined;
    this.onOpen();
  }
}

/** How a wait for the queue ended. */
export interface Drained {
  isComplete: boolean;
  /** From the batches that failed for good meanwhile. */
  errors: unknown[];
}

export interface Flush {
  /** It waits for the batches below this position. */
  readonly position: number;
  readonly endsAt: number;
  /** Where its caller is, when that is the app. */
  readonly snapshot: AsyncSnapshot | undefined;
  readonly errors: unknown[];
  finish(isComplete: boolean): void;
}

/** Those who are waiting for a queue. Each holds the process open until it is finished or its time is up. */
export class Flushes {
  private readonly open = new Set<Flush>();

  /** An exporter that fails at once has done so before a flush on the app's next line could begin. */
  private readonly freshErrors: unknown[] = [];

  get isEmpty(): boolean {
    return this.open.size === 0;
  }

  /** Whether the end of the process is waiting, as against the app. */
  get isExitWaiting(): boolean {
    return this.all().some(({ snapshot }) => snapshot === undefined);
  }

  begin(position: number, timeoutMillis: number, snapshot: AsyncSnapshot | undefined): Promise<Drained> {
    return new Promise((resolve) => {
      const deadline = new Deadline(timeoutMillis, () => flush.finish(false), true);
      const flush: Flush = {
        position,
        endsAt: monotonicNow() + timeoutMillis,
        snapshot,
        errors: [],
        finish: (isComplete) => {
          deadline.cancel();
          this.open.delete(flush);
          resolve({ isComplete, errors: flush.errors });
        },
      };
      this.open.add(flush);
    });
  }

  /** `batch` has failed for good. */
  fail(batch: Batch, error: unknown): void {
    const waiting = this.of(batch);
    for (const flush of waiting) flush.errors.push(error);
    if (waiting.length > 0 || this.freshErrors.length > 0) return;
    this.freshErrors.push(error);
    queueMicrotask(() => this.takeFreshErrors());
  }

  /** The failure from the code that is running now, if no flush has heard of it. */
  takeFreshErrors(): unknown[] {
    return this.freshErrors.splice(0);
  }

  /** The flushes that wait for `batch`, oldest first. */
  of(batch: Batch): Flush[] {
    return this.all().filter(({ position }) => batch.position < position);
  }

  all(): Flush[] {
    return [...this.open];
  }
}
