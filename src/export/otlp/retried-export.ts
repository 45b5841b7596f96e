import { reportLoss } from '../../diagnostics/losses.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { LossCause, Outcome } from '../../model/export-outcome.js';
import type { ExportResult } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { Deadline, monotonicNow } from '../../runtime/timers.js';
import { estimateTotalBytes } from '../../trace/span-memory.js';
import { backoffMillis } from '../backoff.js';
import { exportResultOf } from '../result.js';
import type { SendDeadline } from '../ticket.js';
import { OtlpAttempt } from './attempt.js';
import type { CollectorClient } from './transport/collector-client.js';

/** What the retried exports of one exporter share. */
export interface RetryTarget {
  readonly collector: CollectorClient;
  /** The end of the collector's `Retry-After`. */
  quietUntil: number;
}

/** One export that no queue looks after: attempt after attempt, until `timeoutMillis` pass without progress. */
export class RetriedExport implements SendDeadline {
  endsAt = 0;
  readonly bytes: number;
  attempt: OtlpAttempt | undefined = undefined;
  private failures = 0;
  private isPartlyDelivered = false;
  /** Why the last attempt failed. */
  private error: Error | undefined = undefined;
  private deadline: Deadline | undefined = undefined;
  private pause: { timer: Deadline; endsAt: number } | undefined = undefined;

  constructor(
    private readonly target: RetryTarget,
    public spans: readonly ReadableSpan[],
    private readonly hasCaller: boolean,
    private readonly onResult: (result: ExportResult) => void,
  ) {
    this.bytes = estimateTotalBytes(spans);
    this.renewDeadline();
  }

  mustBlock(): boolean {
    return exitCoordinator().isBlocking();
  }

  isAwaited(): boolean {
    return this.hasCaller;
  }

  /** Sends after `millis`, or later if the collector has asked for a pause. */
  sendAfter(millis: number): void {
    const endsAt = Math.max(monotonicNow() + millis, this.target.quietUntil);
    if (endsAt <= monotonicNow()) {
      const attempt = new OtlpAttempt(this.target.collector, this.spans, this);
      this.follow(attempt);
      attempt.send();
    } else if (endsAt < this.endsAt) {
      this.pause = { timer: new Deadline(endsAt - monotonicNow(), () => this.resume()), endsAt };
    } else {
      this.giveUp('exportFailed');
    }
  }

  follow(attempt: OtlpAttempt): void {
    this.attempt = attempt;
    attempt.whenDone((outcome) => this.attempt === attempt && this.apply(outcome));
  }

  advanceBlocking(remainingMillis: number): boolean {
    if (this.pause === undefined) return this.attempt?.advanceBlocking() ?? false;
    const pauseMillis = this.pause.endsAt - monotonicNow();
    if (pauseMillis <= 0) this.resume();
    return pauseMillis < remainingMillis;
  }

  giveUp(cause: LossCause): void {
    const { attempt } = this;
    this.attempt = undefined;
    attempt?.cancel('all');
    for (const loss of attempt?.outcome?.lost ?? []) reportLoss(loss.cause, loss.count, loss.detail);
    this.error ??= new Error(
      `cannot export to ${this.target.collector.origin}: it is slow, or asked for a pause`,
    );
    const count = (attempt?.remaining ?? this.spans).length;
    if (count > 0) reportLoss(cause, count, cause === 'exportFailed' ? this.error.message : undefined);
    this.finish(this.error);
  }

  private resume(): void {
    this.pause?.timer.cancel();
    this.pause = undefined;
    this.sendAfter(0);
  }

  private renewDeadline(): void {
    const { timeoutMillis } = this.target.collector.settings;
    const onDue = (): void => {
      this.endsAt = 0;
      if (this.attempt === undefined) this.giveUp('exportFailed');
      else this.attempt.timeOut();
    };
    this.deadline?.cancel();
    this.deadline = new Deadline(timeoutMillis, onDue, this.hasCaller);
    this.endsAt = monotonicNow() + timeoutMillis;
  }

  private apply({ lost, retry, error }: Outcome): void {
    this.attempt = undefined;
    for (const { cause, count, detail } of lost) reportLoss(cause, count, detail);
    if (retry === undefined) {
      this.finish(this.isPartlyDelivered ? undefined : error);
      return;
    }
    if (lost.reduce((done, { count }) => done + count, retry.spans.length) < this.spans.length) {
      this.isPartlyDelivered = true;
      this.failures = 0;
      this.renewDeadline();
    }
    this.spans = retry.spans;
    this.error = error;
    this.target.quietUntil = Math.max(this.target.quietUntil, monotonicNow() + retry.afterMillis);
    this.sendAfter(backoffMillis(++this.failures));
  }

  private finish(error: Error | undefined): void {
    this.deadline?.cancel();
    this.pause?.timer.cancel();
    this.pause = undefined;
    this.onResult(exportResultOf({ lost: [], error }));
  }
}
