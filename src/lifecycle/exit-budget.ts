import { monotonicNow } from '../runtime/timers.js';

export const DEFAULT_EXIT_MILLIS = 2000;
/** So a backlog is sent whole to a collector that takes 2,000 spans a second. */
const EARNED_MILLIS_A_SPAN = 0.5;
const MAX_EARNED_MILLIS = 28_000;

/**
 * A stopwatch of how long one queue has delayed the end of the process. All the steps of one exit, such as a
 * signal and then `process.exit()`, share it. It stands still while the app itself runs.
 */
export class ExitBudget {
  earnedMillis = 0;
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

  /** Does nothing while it stands still. */
  earn(deliveredSpans: number): void {
    if (this.runningSince === undefined) return;
    this.earnedMillis = Math.min(
      this.earnedMillis + deliveredSpans * EARNED_MILLIS_A_SPAN,
      MAX_EARNED_MILLIS,
    );
  }

  /** Does nothing while it runs. */
  renew(): void {
    if (this.runningSince !== undefined) return;
    this.stoppedAtMillis = 0;
    this.earnedMillis = 0;
  }
}
