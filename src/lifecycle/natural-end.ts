// The end of a process that has run out of work, where the event loop can still turn and any exporter can send.

import { reportLossTotals } from '../diagnostics/losses.js';
import { builtin } from '../runtime/builtin.js';
import type { PendingQueues } from './pending-queues.js';

export interface NaturalEndOwner {
  /** Whether no code of the app's will run any more. */
  isAppFinished(): boolean;
  /** Whether a signal would reach only a listener of ours, which needs a turn of the event loop. */
  mayMissSignal(): boolean;
  /** Gives the queues what others hold back. */
  releaseHeld(): void;
  /** The same, with the open spans if the app is finished, and flushes other packages' processors. */
  handOver(isAppFinished: boolean): void;
}

export class NaturalEnd {
  /** Set while the app has run out of work, and only our exports keep the process alive. */
  lastDrain: Promise<void> | undefined = undefined;
  isAppFinished = false;
  isAppInBeforeExit = false;
  hasLookedForSignals = false;
  private hasDrained = false;
  private hasDelayedBeforeExit = false;

  constructor(
    private readonly queues: PendingQueues,
    private readonly owner: NaturalEndOwner,
  ) {}

  /**
   * Node emits `beforeExit` again after any work of ours. So we do ours first, and the app's listeners get the event
   * that follows it: once for each time that the app runs out of work, as they would untraced.
   */
  delaysBeforeExit(): boolean {
    this.hasDelayedBeforeExit = !this.hasDelayedBeforeExit;
    if (this.hasDelayedBeforeExit) {
      builtin('node:timers').setImmediate(() => this.drainAtEnd(false));
    } else {
      this.isAppInBeforeExit = true;
      // After the listeners, and the promise callbacks that they set off.
      queueMicrotask(() => process.nextTick(() => (this.isAppInBeforeExit = false)));
    }
    return this.hasDelayedBeforeExit;
  }

  onBeforeExit(): void {
    // This also removes the loss report's own `exit` listener.
    reportLossTotals();
    if (this.isAppInBeforeExit) return;
    this.hasDelayedBeforeExit = false;
    const isAppFinished = this.owner.isAppFinished();
    if (this.hasLookedForSignals || !this.owner.mayMissSignal()) {
      this.drainAtEnd(isAppFinished);
      return;
    }
    // A signal that came during the app's last step reaches its listener only if the event loop turns once more.
    this.hasLookedForSignals = true;
    builtin('node:timers').setImmediate(() => this.drainAtEnd(isAppFinished));
  }

  private drainAtEnd(isAppFinished: boolean): void {
    this.isAppFinished = isAppFinished;
    // While the event loop can still turn, so that any exporter delivers them.
    this.owner.handOver(isAppFinished);
    // Draining makes Node emit `beforeExit` again. Were we to drain again for spans that only the app's
    // own listener ended, that would never stop; they are left to the `exit` listener.
    if (this.hasDrained && this.queues.isEmpty) return;
    process.nextTick(async () => {
      this.owner.releaseHeld();
      if (this.queues.isEmpty) return;
      this.hasDrained = true;
      const drained = this.queues.drain();
      if (isAppFinished) this.lastDrain = drained;
      await drained;
      this.lastDrain = undefined;
      // A connection that is still opening would hold the process past the budget.
      this.queues.cancelRequests('all');
    });
  }
}
