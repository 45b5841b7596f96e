import { monotonicNow } from '../runtime/timers.js';

export const DEFAULT_EXIT_MILLIS = 2000;

/**
 * A stopwatch of how long one queue has delayed the end of the process. All the steps of one exit, such as a
 * signal and then `process.exit()`, share it. It stands still while the app itself runs.
 */
export class ExitBudget {
  private stoppedAtMillis = 0;
  private runningSince: number | undefined = undefined;

  get spentMillis(): number {
    return this.stoppedAtMillis + (this.runningSince === undefined ? 0 : monotonicNow() - this.runningSince);
  }

  start(): void {
    this.runningSince ??= monotonicNow();
  }

  stop(): void {
    this.stoppedAtMillis = this.spentMillis;
    this.runningSince = undefined;
  }

  /** Does nothing while it runs. */
  renew(): void {
    if (this.runningSince === undefined) this.stoppedAtMillis = 0;
  }
}
