// The one owner of the end of the process. `docs/architecture.md` walks through an exit.

import { reportLossTotals } from '../diagnostics/losses.js';
import { warn, warnFault } from '../diagnostics/warn.js';
import { isEmittingExit } from '../runtime/exiting.js';
import { processWide } from '../runtime/process-wide.js';
import { countSpans } from '../runtime/text.js';
import type { ExitHolder, ExitQueue, SignalClient } from './participants.js';
import { PendingQueues } from './pending-queues.js';
import { raise, SignalListeners } from './signals.js';

/**
 * - `running`: the event loop turns, or will again.
 * - `blocking`: we are sending with the event loop stopped.
 * - `over`: our `exit` listener has run, though the app's may be yet to.
 */
type ExitState = 'running' | 'blocking' | 'over';

/** Shared by every build and release in the process, so its public methods must stay compatible. */
class ExitCoordinator {
  private state: ExitState = 'running';
  private watchers = 0;
  private hasDrained = false;
  private wasEmittingExit = false;
  private readonly queues = new PendingQueues();
  private readonly holders = new Set<ExitHolder>();
  private readonly signals = new SignalListeners(
    (signal) => void this.onSignal(signal).catch(() => process.exit(1)),
  );

  /** Keeps the listeners installed until `unwatch()`, for a processor that may get spans at any moment. */
  watch(): void {
    if (this.watchers++ > 0) return;
    if (isEmittingExit() && this.state === 'running') this.state = 'over';
    // In front, because an earlier listener that calls `process.exit()` would skip ours.
    process.prependListener('exit', this.onExit);
    process.prependListener('beforeExit', this.onBeforeExit);
    process.on('uncaughtExceptionMonitor', this.onUncaught);
  }

  unwatch(): void {
    if (--this.watchers > 0) return;
    process.off('exit', this.onExit);
    process.off('beforeExit', this.onBeforeExit);
    process.off('uncaughtExceptionMonitor', this.onUncaught);
  }

  addQueue(queue: ExitQueue): void {
    if (this.queues.add(queue)) this.watch();
  }

  removeQueue(queue: ExitQueue): void {
    if (this.queues.delete(queue)) this.unwatch();
  }

  addHolder(holder: ExitHolder): void {
    if (this.holders.has(holder)) return;
    this.holders.add(holder);
    this.watch();
  }

  removeHolder(holder: ExitHolder): void {
    if (this.holders.delete(holder)) this.unwatch();
  }

  addSignalClient(client: SignalClient): void {
    this.signals.add(client);
  }

  removeSignalClient(client: SignalClient): void {
    this.signals.remove(client);
  }

  /** Whether an export that starts now must do without the event loop. */
  isBlocking(): boolean {
    return this.state === 'blocking';
  }

  /** The queue has delivered. If the app has carried on, its next exit is a new one, with a new budget. */
  noteDelivery(queue: ExitQueue): void {
    if (this.state === 'running') this.queues.renewBudget(queue);
  }

  /** Call it after taking a span: one that ends in an `exit` listener after ours has no later chance. */
  deliverIfOver(): void {
    if (this.state !== 'over') return;
    if (this.wasEmittingExit && !isEmittingExit()) {
      // This process was started from a snapshot, which is taken after the `exit` event of the one that builds it.
      this.state = 'running';
      return;
    }
    this.sendBlocking(false);
    this.queues.abandon('all');
  }

  private readonly onBeforeExit = (): void => {
    const hasWork = (): boolean => !this.queues.isEmpty || this.holders.size > 0;
    // Draining makes Node emit `beforeExit` again. Were we to drain again for spans that only the app's
    // own listener ended, that would never stop; they are left to the `exit` listener.
    if (this.hasDrained && !hasWork()) return;
    process.nextTick(async () => {
      if (!hasWork()) return;
      this.hasDrained = true;
      this.releaseHeld(false);
      await this.queues.drain();
      // A connection that is still opening would hold the process past the budget.
      this.queues.cancelRequests('all');
    });
  };

  private readonly onExit = (exitCode: number): void => {
    this.finish(exitCode !== 0);
    this.state = 'over';
    this.wasEmittingExit = isEmittingExit();
  };

  /** Runs before the app's own handler, which may flush, exit from another flow, or carry on. */
  private readonly onUncaught = (): void => {
    this.releaseHeld(true);
    // Deno emits no `exit` event at a crash.
    if ('Deno' in globalThis && process.listenerCount('uncaughtException') === 0) this.finish(true);
  };

  private async onSignal(signal: string): Promise<void> {
    this.sendBlocking(false);
    if (process.listenerCount(signal) > 0) {
      // The other listener decides, and may end the process without an `exit` event.
      if (!this.queues.isEmpty)
        warn(
          `At ${signal}, ${countSpans(this.queues.spanCount)} could not be sent at once, and will be lost if the process ends now.`,
        );
      reportLossTotals();
      return;
    }
    const die = (): void => raise(signal);
    // The app runs on during the flush, and an exit of its own must not replace the death by signal.
    process.once('exit', die);
    // Or the providers' flushes would wait for the same silent collector again.
    this.queues.abandon('outOfTime');
    await Promise.allSettled([
      this.queues.drain(),
      ...[...this.signals.clients].map((client) => client.flush()),
    ]);
    process.off('exit', die);
    // The state stays `running`: the process may survive, as PID 1 or through a listener that was added meanwhile.
    this.finish(false);
    die();
  }

  /** The last step of every exit: send, count what is left, print and report. */
  private finish(hasCrashed: boolean): void {
    this.sendBlocking(hasCrashed);
    guard(() => this.queues.abandon('all'));
    for (const holder of [...this.holders]) guard(() => holder.printHeld?.());
    reportLossTotals();
  }

  /** Sends what can be sent without the event loop. The rest stays queued. */
  private sendBlocking(hasCrashed: boolean): void {
    const { state } = this;
    if (state === 'blocking') return;
    this.state = 'blocking';
    this.releaseHeld(hasCrashed);
    guard(() => this.queues.sendBlocking());
    this.state = state;
    guard(() => this.queues.cancelRequests('blocking'));
  }

  private releaseHeld(hasCrashed: boolean): void {
    for (const holder of [...this.holders]) guard(() => holder.releaseHeld?.(hasCrashed));
  }
}

/** An error at exit would replace the app's own error or exit status. */
function guard(work: () => void): void {
  try {
    work();
  } catch (error) {
    warnFault('Work at exit', error);
  }
}

let coordinator: ExitCoordinator | undefined;

export function exitCoordinator(): ExitCoordinator {
  coordinator ??= processWide('exit-coordinator', () => new ExitCoordinator());
  return coordinator;
}
