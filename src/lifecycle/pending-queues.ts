import { ExitBudget } from './exit-budget.js';
import type { ExitQueue } from './participants.js';

/** The queues that have spans, and the two ways to empty them, each queue within a budget of its own. */
export class PendingQueues {
  /** A queue is here only while it has spans, so that an idle one can be freed. */
  private readonly queues = new Set<ExitQueue>();
  private readonly budgets = new WeakMap<ExitQueue, ExitBudget>();

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  countSpans(except: readonly ExitQueue[]): number {
    return [...this.queues].reduce((sum, queue) => sum + (except.includes(queue) ? 0 : queue.pending), 0);
  }

  allBut(queue: ExitQueue): ExitQueue[] {
    return [...this.queues].filter((other) => other !== queue);
  }

  /** Those that are known to wait for an exporter's answer. */
  exporting(): ExitQueue[] {
    return [...this.queues].filter(({ pending, waiting = pending }) => waiting < pending);
  }

  /** True when it was not here. */
  add(queue: ExitQueue): boolean {
    return !this.queues.has(queue) && Boolean(this.queues.add(queue));
  }

  /** True when it was here. */
  delete(queue: ExitQueue): boolean {
    return this.queues.delete(queue);
  }

  renewBudget(queue: ExitQueue): void {
    this.budgets.get(queue)?.renew();
  }

  earnTime(queue: ExitQueue, deliveredSpans: number): void {
    if (queue.earnsExitTime) this.budgets.get(queue)?.earn(deliveredSpans);
  }

  /** Waits for the queues while the event loop turns. Works with any exporter. */
  async drain(): Promise<void> {
    const drainOne = async (queue: ExitQueue): Promise<void> => {
      const budget = this.budgetOf(queue);
      budget.start();
      let earned: number;
      do {
        earned = budget.earnedMillis;
        await queue.drain(this.remainingMillis(queue));
      } while (budget.earnedMillis > earned && queue.pending > 0 && this.remainingMillis(queue) > 0);
      budget.stop();
      if (queue.pending === 0) budget.renew();
    };
    await Promise.all(this.withBudget().map(drainOne));
  }

  /** Blocks the thread for as long as any queue can make progress without the event loop. */
  sendBlocking(except: readonly ExitQueue[] = []): void {
    const involved = new Set<ExitQueue>();
    const advance = (queue: ExitQueue): boolean => {
      if (except.includes(queue)) return false;
      const budget = this.budgetOf(queue);
      budget.start();
      if (!involved.has(queue)) queue.sendAllNow?.();
      involved.add(queue);
      const isWaiting = queue.advanceBlocking(this.remainingMillis(queue));
      if (!isWaiting || queue.pending === 0) budget.stop();
      return isWaiting;
    };
    try {
      while (this.withBudget().map(advance).includes(true))
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    } finally {
      for (const queue of involved) this.budgetOf(queue).stop();
    }
  }

  cancelRequests(which: 'all' | 'blocking'): void {
    for (const queue of [...this.queues]) queue.cancelRequests(which);
  }

  /**
   * Counts the spans as lost: those of every queue, or of the queues that a turning event loop would not help after
   * their try, since they are out of time or have no export under way.
   */
  abandon(which: 'all' | 'hopeless'): void {
    for (const queue of [...this.queues])
      if (which === 'all' || this.remainingMillis(queue) <= 0 || queue.waiting === queue.pending)
        queue.abandon('exit');
  }

  private withBudget(): ExitQueue[] {
    return [...this.queues].filter((queue) => this.remainingMillis(queue) > 0);
  }

  private remainingMillis(queue: ExitQueue): number {
    const { earnedMillis, spentMillis } = this.budgetOf(queue);
    return queue.exitTimeoutMillis + earnedMillis - spentMillis;
  }

  private budgetOf(queue: ExitQueue): ExitBudget {
    const budget = this.budgets.get(queue) ?? new ExitBudget();
    this.budgets.set(queue, budget);
    return budget;
  }
}
