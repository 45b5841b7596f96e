// The exports that no queue of ours looks after: those of another package's processor, those called by hand, and those
// whose result a wrapper ignores. They pause as a queue does, until `timeoutMillis` pass without progress.

import { reportLoss } from '../../diagnostics/losses.js';
import { DEFAULT_EXIT_MILLIS } from '../../lifecycle/exit-budget.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitQueue } from '../../lifecycle/participants.js';
import type { LossCause, Outcome } from '../../model/export-outcome.js';
import type { ExportResult } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { ByteLimit } from '../../runtime/byte-limit.js';
import { Deadline, monotonicNow, withDeadline } from '../../runtime/timers.js';
import { estimateTotalBytes } from '../../trace/span-memory.js';
import { exportResultOf } from '../result.js';
import { RetryPause } from '../retry-pause.js';
import type { SendDeadline } from '../ticket.js';
import { OtlpAttempt } from './attempt.js';
import type { CollectorClient } from './transport/collector-client.js';

interface Export extends SendDeadline {
  endsAt: number;
  spans: readonly ReadableSpan[];
  readonly bytes: number;
  /** Undefined while it waits for the pause to end. */
  attempt?: OtlpAttempt | undefined;
  timer?: Deadline;
  isPartlyDelivered?: boolean;
  /** Why the last attempt failed. */
  error?: Error | undefined;
  readonly listeners: ((result: ExportResult) => void)[];
}

/** To the end of the process, all of one exporter's are one queue. */
export class DirectExports implements ExitQueue {
  readonly exitTimeoutMillis = DEFAULT_EXIT_MILLIS;
  private readonly open = new Set<Export>();
  private readonly pause = new RetryPause(() => this.sendWaiting());
  private readonly limit = new ByteLimit();
  private bytes = 0;

  constructor(readonly collector: CollectorClient) {}

  get pending(): number {
    return [...this.open].reduce((sum, { spans }) => sum + spans.length, 0);
  }

  /** Holds the process open until it has called back. */
  export(spans: ReadableSpan[], onResult: (result: ExportResult) => void): void {
    if (this.limit.isReachedBy(this.bytes)) {
      const reason = `the exports under way hold over ${this.limit.bytes} bytes.`;
      reportLoss('queueFull', spans.length, reason);
      onResult(exportResultOf({ lost: [], error: new Error(reason) }));
      return;
    }
    // It does not inherit the long pause of exports that have been given up.
    if (this.open.size === 0) this.pause.shorten();
    this.send(this.add(spans, onResult));
    exitCoordinator().deliverIfOver();
  }

  /** Takes over an attempt that was made for one of our processors. */
  adopt(attempt: OtlpAttempt): void {
    const isFull = this.limit.isReachedBy(this.bytes);
    const adopted = this.add(attempt.remaining);
    if (isFull) this.giveUp(Object.assign(adopted, { attempt }), 'queueFull');
    else this.follow(adopted, attempt);
  }

  settled(): Promise<unknown> {
    return Promise.all(
      [...this.open].map(({ listeners }) => new Promise((resolve) => listeners.push(resolve))),
    );
  }

  drain(timeoutMillis: number): Promise<unknown> {
    this.sendAllNow();
    return withDeadline(timeoutMillis, () => this.settled());
  }

  sendAllNow(): void {
    this.pause.shorten();
  }

  advanceBlocking(remainingMillis: number): boolean {
    const willRetry = this.pause.remainingMillis() < remainingMillis;
    this.sendWaiting();
    return [...this.open]
      .map(({ attempt }) => attempt?.advanceBlocking(remainingMillis) ?? willRetry)
      .includes(true);
  }

  cancelRequests(which: 'all' | 'blocking'): void {
    for (const { attempt } of [...this.open]) attempt?.cancel(which);
  }

  abandon(cause: LossCause): void {
    for (const one of [...this.open]) this.giveUp(one, cause);
  }

  private add(spans: readonly ReadableSpan[], onResult?: (result: ExportResult) => void): Export {
    const added: Export = {
      endsAt: 0,
      spans: spans.slice(),
      bytes: estimateTotalBytes(spans),
      listeners: onResult ? [onResult] : [],
      mustBlock: () => exitCoordinator().isBlocking(),
      isAwaited: () => onResult !== undefined,
    };
    this.renewDeadline(added);
    this.open.add(added);
    this.bytes += added.bytes;
    exitCoordinator().addQueue(this);
    return added;
  }

  private renewDeadline(one: Export): void {
    const { timeoutMillis } = this.collector.settings;
    const onDue = (): void => {
      one.endsAt = 0;
      if (one.attempt === undefined) this.giveUp(one, 'exportFailed');
      else one.attempt.timeOut();
    };
    one.timer?.cancel();
    one.timer = new Deadline(timeoutMillis, onDue, one.isAwaited());
    one.endsAt = monotonicNow() + timeoutMillis;
  }

  private sendWaiting(): void {
    for (const one of this.open) if (one.attempt === undefined) this.send(one);
  }

  /** During a pause it leaves the export waiting, if that has the time. */
  private send(one: Export): void {
    const pauseMillis = this.pause.remainingMillis();
    if (monotonicNow() + pauseMillis >= one.endsAt) this.giveUp(one, 'exportFailed');
    else if (pauseMillis === 0) this.follow(one, new OtlpAttempt(this.collector, one.spans, one)).send();
  }

  private follow(one: Export, attempt: OtlpAttempt): OtlpAttempt {
    one.attempt = attempt;
    attempt.whenDone((outcome) => one.attempt === attempt && this.apply(one, outcome));
    return attempt;
  }

  private apply(one: Export, { lost, retry, error }: Outcome): void {
    const undelivered = lost.reduce((sum, { count }) => sum + count, retry?.spans.length ?? 0);
    const hasDelivered = undelivered < one.spans.length;
    one.attempt = undefined;
    for (const { cause, count, detail } of lost) reportLoss(cause, count, detail);
    if (hasDelivered) this.pause.afterSuccess();
    if (retry === undefined) {
      this.finish(one, one.isPartlyDelivered ? undefined : error);
      return;
    }
    one.isPartlyDelivered ||= hasDelivered;
    one.spans = retry.spans;
    one.error = error;
    if (hasDelivered) this.renewDeadline(one);
    // Exports that fail together count as one failure.
    if (this.pause.remainingMillis() === 0 || retry.afterMillis > 0)
      this.pause.afterFailure(retry.afterMillis);
    this.send(one);
  }

  private giveUp(one: Export, cause: LossCause): void {
    const { attempt } = one;
    one.attempt = undefined;
    attempt?.cancel('all');
    for (const loss of attempt?.outcome?.lost ?? []) reportLoss(loss.cause, loss.count, loss.detail);
    const error =
      one.error ?? new Error(`cannot export to ${this.collector.origin}: it is slow, or asked for a pause`);
    const count = (attempt?.remaining ?? one.spans).length;
    if (count > 0) reportLoss(cause, count, cause === 'exportFailed' ? error.message : undefined);
    this.finish(one, error);
  }

  private finish(one: Export, error: Error | undefined): void {
    one.timer?.cancel();
    this.open.delete(one);
    this.bytes -= one.bytes;
    if (this.open.size === 0) exitCoordinator().removeQueue(this);
    for (const listener of one.listeners) listener(exportResultOf({ lost: [], error }));
  }
}
