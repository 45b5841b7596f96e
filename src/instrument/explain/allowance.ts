import { monotonicNow } from '../../runtime/timers.js';

/** Allows something `atOnce` times in a row, and `perSecond` times a second in the long run. */
export class Allowance {
  private left: number;
  private askedAt = monotonicNow();

  constructor(
    private readonly atOnce: number,
    private readonly perSecond: number,
  ) {
    this.left = atOnce;
  }

  take(): boolean {
    const now = monotonicNow();
    this.left = Math.min(this.left + ((now - this.askedAt) * this.perSecond) / 1000, this.atOnce);
    this.askedAt = now;
    if (this.left < 1) return false;
    this.left--;
    return true;
  }
}
