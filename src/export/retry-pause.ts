// The one policy for when to send again, which the processors' queue and the OTLP exporter share.

import { Deadline, monotonicNow } from '../runtime/timers.js';
import { backoffMillis } from './backoff.js';

/** The pause in exporting after a failure: our own backoff, or longer when the collector asks. */
export class RetryPause {
  /** In a row. */
  failures = 0;
  private timer: Deadline | undefined = undefined;
  private endsAt = 0;
  private requestedUntil = 0;

  constructor(private readonly onResume: () => void) {}

  /** Zero when not paused. By the clock as well as the timer, since no timer fires while the process exits. */
  remainingMillis(): number {
    return this.timer === undefined ? 0 : Math.max(this.endsAt - monotonicNow(), 0);
  }

  /** What is left of the collector's `Retry-After`, which nothing may shorten. */
  requestedMillis(): number {
    return this.timer === undefined ? 0 : Math.max(this.requestedUntil - monotonicNow(), 0);
  }

  afterFailure(requestedMillis: number): void {
    this.requestedUntil = Math.max(this.requestedUntil, monotonicNow() + requestedMillis);
    this.pauseFor(Math.max(backoffMillis(++this.failures), requestedMillis, this.requestedMillis()));
  }

  afterSuccess(): void {
    this.failures = 0;
  }

  /** Someone is waiting, so the backoff starts again from its shortest pause. */
  shorten(): void {
    this.failures = 0;
    const shortest = Math.max(this.requestedMillis(), backoffMillis(1));
    if (this.remainingMillis() > shortest) this.pauseFor(shortest);
  }

  cancel(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  private pauseFor(millis: number): void {
    this.cancel();
    this.endsAt = monotonicNow() + millis;
    this.timer = new Deadline(millis, () => {
      this.timer = undefined;
      this.onResume();
    });
  }
}
