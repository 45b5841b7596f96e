// The one owner of the end of the process. `docs/architecture.md` walks through an exit.

import { reportLossTotals } from '../diagnostics/losses.js';
import { guarded, warn } from '../diagnostics/warn.js';
import { isEmittingExit } from '../runtime/exiting.js';
import { processWide } from '../runtime/process-wide.js';
import { countSpans } from '../runtime/text.js';
import { stopCountingUnqueued } from '../runtime/threads.js';
import { monotonicNow } from '../runtime/timers.js';
import { NaturalEnd } from './natural-end.js';
import type { ExitHolder, ExitQueue, Interruption, OpenSpanOwner, SignalClient } from './participants.js';
import { PendingQueues } from './pending-queues.js';
import { ProcessListeners } from './process-listeners.js';
import { isFatal } from './process-signals.js';
import { SignalListeners } from './signals.js';

/**
 * - `running`: the event loop turns, or will again.
 * - `blocking`: we are sending with the event loop stopped.
 * - `over`: our `exit` listener has run, though the app's may be yet to.
 */
type ExitState = 'running' | 'blocking' | 'over';

/** An exit with a failing status this soon after an uncaught exception is a crash, though the app's handler ran. */
const CRASH_WINDOW_MILLIS = 10_000;
/** An error at exit would replace the app's own error or exit status, so each step is guarded. */
const AT_EXIT = 'Work at exit';

/** Shared by every copy and release in the process, so its public methods must stay compatible. */
class ExitCoordinator {
  private state: ExitState = 'running';
  private isDying = false;
  private isSignalled = false;
  private wasEmittingExit = false;
  private thrownAt = -Infinity;
  private exitReason: Interruption = 'exit';
  private readonly queues = new PendingQueues();
  private readonly holders = new Set<ExitHolder>();
  private readonly owners = new Set<OpenSpanOwner>();
  private readonly naturalEnd: NaturalEnd = new NaturalEnd(this.queues, {
    isAppFinished: () => this.listeners.isAppFinished(),
    mayMissSignal: () => this.signals.hasSoleListener(),
    releaseHeld: () => this.releaseHeld(false),
    handOver: (isAppFinished) => {
      if (isAppFinished) this.endOpenSpans('exit');
      this.releaseHeld(false);
      for (const owner of this.owners) guarded(AT_EXIT, () => owner.flushOthers?.());
    },
  });
  private readonly listeners = new ProcessListeners({
    delaysBeforeExit: () => this.naturalEnd.delaysBeforeExit(),
    onBeforeExit: () => this.naturalEnd.onBeforeExit(),
    onUncaught: (error) => this.onUncaught(error),
    onFirstExit: (exitCode) => this.onFirstExit(exitCode),
    onLastExit: () => this.finish(this.exitReason),
  });
  private readonly signals = new SignalListeners({
    onShared: (signal) => this.onSharedSignal(signal),
    onAlone: (signal, isRaised) => {
      this.isSignalled = true;
      const handled = isFatal(signal) ? this.dieOf(signal, isRaised) : this.survive(signal);
      handled.then(
        () => (this.isSignalled = false),
        () => process.exit(1),
      );
    },
  });

  /** Keeps the listeners installed until `unwatch()`, for a processor that may get spans at any moment. */
  watch(): void {
    if (isEmittingExit() && this.state === 'running') this.state = 'over';
    this.listeners.retain();
  }

  unwatch(): void {
    this.listeners.release();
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

  addOpenSpanOwner(owner: OpenSpanOwner): void {
    this.owners.add(owner);
    this.watch();
  }

  removeOpenSpanOwner(owner: OpenSpanOwner): void {
    if (this.owners.delete(owner)) this.unwatch();
  }

  hasJustThrown(): boolean {
    return monotonicNow() - this.thrownAt < CRASH_WINDOW_MILLIS;
  }

  addSignalClient(client: SignalClient): void {
    this.signals.add(client);
  }

  removeSignalClient(client: SignalClient): void {
    this.signals.remove(client);
  }

  /** Whether a signal that a client cares about would now end the process with no chance to send. */
  isExposedToSignal(): boolean {
    return this.signals.hasUncaughtSignal();
  }

  /** Whether the app's `beforeExit` listeners are running. Any I/O of ours would make Node call them again. */
  isInBeforeExit(): boolean {
    return this.naturalEnd.isAppInBeforeExit;
  }

  /** Whether an export that starts now must do without the event loop. */
  isBlocking(): boolean {
    return this.state === 'blocking';
  }

  /** The queue has delivered. If the app has carried on, its next exit is a new one, with a new budget. */
  noteDelivery(queue: ExitQueue, count = 0): void {
    if (!this.isSignalled) this.queues.earnTime(queue, count);
    // An answer that comes just as the last wait has run out is no sign of that.
    if (this.state === 'running' && !this.naturalEnd.isAppFinished) this.queues.renewBudget(queue);
  }

  /** Sends as at an abrupt exit, for a thread whose event loop has stopped turning while its work goes on. */
  sendNow(queue: ExitQueue): void {
    if (this.state !== 'running') return;
    this.state = 'blocking';
    guarded(AT_EXIT, () => this.queues.sendBlocking(this.queues.allBut(queue)));
    this.state = 'running';
    queue.cancelRequests('blocking');
    if (queue.pending === 0) this.queues.renewBudget(queue);
  }

  /** Call it after taking a span: one that ends in an `exit` listener after ours has no later chance. */
  deliverIfOver(): void {
    if (this.state !== 'over') return;
    if (this.wasEmittingExit && !isEmittingExit()) {
      // This process was started from a snapshot, which is taken after the `exit` event of the one that builds it.
      this.state = 'running';
      return;
    }
    this.sendBlocking();
    this.queues.abandon('all');
  }

  private onFirstExit(exitCode: number): void {
    this.exitReason = exitCode !== 0 && this.hasJustThrown() ? 'crash' : 'exit';
    this.sendBlocking(() => this.releaseHeld(exitCode !== 0));
    this.countAndReport(![...this.owners].some((owner) => owner.hasOpenSpans()));
    this.state = 'over';
    this.wasEmittingExit = isEmittingExit();
  }

  /** Runs before the app's own handler, which may flush, exit from another flow, or carry on. */
  private onUncaught(error: unknown): void {
    this.thrownAt = monotonicNow();
    for (const owner of this.owners) guarded(AT_EXIT, () => owner.noteUncaught(error));
    this.releaseHeld(true);
    // Deno emits no `exit` event at a crash.
    if ('Deno' in globalThis && process.listenerCount('uncaughtException') === 0) this.finish('crash');
  }

  /** The app goes on for now, though SIGKILL may follow. */
  private onSharedSignal(signal: string): void {
    this.naturalEnd.hasLookedForSignals = false;
    // The answer to a request under way can still be read. Blocking would send its spans a second time.
    const busy = this.queues.exporting();
    this.isSignalled = true;
    this.sendBlocking(undefined, busy);
    this.isSignalled = false;
    const unsent = this.queues.countSpans(busy);
    if (unsent > 0)
      warn(
        `At ${signal}, ${countSpans(unsent)} could not be sent at once, and will be lost if the process ends now.`,
      );
    reportLossTotals();
  }

  private async survive(signal: string): Promise<void> {
    this.sendBlocking(undefined, this.queues.exporting());
    await this.flushClients();
    reportLossTotals();
    this.signals.raise(signal);
  }

  /** With only our own exporter, this lets the event loop take no turn, so the app runs no further. */
  private async dieOf(signal: string, isRaised: boolean): Promise<void> {
    const die = (): void => this.signals.raise(signal);
    // A second signal cuts the wait short.
    if (!this.isDying) {
      if (this.naturalEnd.lastDrain) await this.naturalEnd.lastDrain;
      else this.sendBlocking(() => this.endOpenSpans('signal'));
      // Or the providers' flushes would wait for the same collector again.
      this.queues.abandon('hopeless');
      const isDone = this.queues.isEmpty && [...this.signals.clients].every((one) => one.hasOnlyQueues);
      // Even the wait for a promise would let the code after `process.kill()` run.
      if (!(isRaised && isDone)) {
        this.isDying = true;
        // An exit of the app's own during the flush must not replace the death by signal.
        process.once('exit', die);
        await Promise.allSettled([this.queues.drain(), this.flushClients()]);
        process.off('exit', die);
        this.isDying = false;
      }
    }
    // The state stays `running`: the process may survive, through a listener that was added meanwhile.
    this.finish('signal');
    die();
  }

  private flushClients(): Promise<unknown> {
    return Promise.allSettled([...this.signals.clients].map((client) => client.flush()));
  }

  /** The last step of every exit. */
  private finish(reason: Interruption): void {
    this.sendBlocking(() => this.endOpenSpans(reason));
    for (const owner of this.owners) guarded(AT_EXIT, () => owner.abandonOthers?.());
    stopCountingUnqueued();
    this.countAndReport(true);
  }

  /** Counts what is left as lost. `isComplete` says that no open span is yet to join those that are held. */
  private countAndReport(isComplete: boolean): void {
    guarded(AT_EXIT, () => this.queues.abandon('all'));
    if (isComplete) for (const holder of [...this.holders]) guarded(AT_EXIT, () => holder.printHeld?.());
    reportLossTotals();
  }

  /** Sends what can be sent without the event loop, with what `handOver` adds. The rest stays queued. */
  private sendBlocking(handOver?: () => void, except?: readonly ExitQueue[]): void {
    const { state } = this;
    if (state === 'blocking') return;
    this.state = 'blocking';
    handOver?.();
    this.releaseHeld(false);
    guarded(AT_EXIT, () => this.queues.sendBlocking(except));
    this.state = state;
    guarded(AT_EXIT, () => this.queues.cancelRequests('blocking'));
  }

  private endOpenSpans(reason: Interruption): void {
    for (const owner of [...this.owners]) guarded(AT_EXIT, () => owner.endOpenSpans(reason));
  }

  private releaseHeld(hasCrashed: boolean): void {
    for (const holder of [...this.holders]) guarded(AT_EXIT, () => holder.releaseHeld?.(hasCrashed));
  }
}

let coordinator: ExitCoordinator | undefined;

export function exitCoordinator(): ExitCoordinator {
  coordinator ??= processWide('exit-coordinator', () => new ExitCoordinator());
  return coordinator;
}
