import { Deadline, monotonicNow } from '../../runtime/timers.js';
import type { AsyncSnapshot } from '../../scope/async-snapshot.js';
import type { Batch } from './backlog.js';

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
