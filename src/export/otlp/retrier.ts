// Retries and loss reports for the exports that no queue of ours looks after: those of another package's processor,
// those called by hand, and those whose result a wrapper ignores.

import { reportLoss } from '../../diagnostics/losses.js';
import { DEFAULT_EXIT_MILLIS } from '../../lifecycle/exit-budget.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitQueue } from '../../lifecycle/participants.js';
import type { LossCause } from '../../model/export-outcome.js';
import type { ExportResult } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { ByteLimit } from '../../runtime/byte-limit.js';
import { withDeadline } from '../../runtime/timers.js';
import { exportResultOf } from '../result.js';
import type { OtlpAttempt } from './attempt.js';
import { RetriedExport, type RetryTarget } from './retried-export.js';
import type { CollectorClient } from './transport/collector-client.js';

/** All of one exporter's retried exports. To the end of the process they are one queue. */
export class Retrier implements ExitQueue, RetryTarget {
  readonly exitTimeoutMillis = DEFAULT_EXIT_MILLIS;
  quietUntil = 0;
  private readonly exports = new Map<RetriedExport, Promise<void>>();
  private readonly limit = new ByteLimit();
  private bytes = 0;

  constructor(readonly collector: CollectorClient) {}

  get pending(): number {
    return [...this.exports.keys()].reduce((sum, { spans }) => sum + spans.length, 0);
  }

  /** Holds the process open until it has called back. */
  export(spans: ReadableSpan[], onResult: (result: ExportResult) => void): void {
    if (this.limit.isReachedBy(this.bytes)) {
      onResult(exportResultOf({ lost: [], error: this.refuse(spans.length) }));
      return;
    }
    this.add(spans.slice(), onResult).sendAfter(0);
    exitCoordinator().deliverIfOver();
  }

  /** Takes over an attempt that was made for one of our processors. */
  adopt(attempt: OtlpAttempt): void {
    const isFull = this.limit.isReachedBy(this.bytes);
    const adopted = this.add(attempt.remaining.slice());
    if (isFull) {
      adopted.attempt = attempt;
      adopted.giveUp('queueFull');
    } else {
      adopted.follow(attempt);
    }
  }

  async settled(): Promise<void> {
    await Promise.all(this.exports.values());
  }

  drain(timeoutMillis: number): Promise<unknown> {
    return withDeadline(timeoutMillis, () => this.settled());
  }

  advanceBlocking(remainingMillis: number): boolean {
    return [...this.exports.keys()].map((one) => one.advanceBlocking(remainingMillis)).includes(true);
  }

  cancelRequests(which: 'all' | 'blocking'): void {
    for (const { attempt } of [...this.exports.keys()]) attempt?.cancel(which);
  }

  abandon(cause: LossCause): void {
    for (const one of [...this.exports.keys()]) one.giveUp(cause);
  }

  private refuse(count: number): Error {
    const reason = `the exports under way hold over ${this.limit.bytes} bytes.`;
    reportLoss('queueFull', count, reason);
    return new Error(reason);
  }

  private add(spans: ReadableSpan[], onResult?: (result: ExportResult) => void): RetriedExport {
    let onSettled: () => void;
    const added = new RetriedExport(this, spans, onResult !== undefined, (result) => {
      this.exports.delete(added);
      this.bytes -= added.bytes;
      if (this.exports.size === 0) exitCoordinator().removeQueue(this);
      onResult?.(result);
      onSettled();
    });
    this.exports.set(added, new Promise((resolve) => (onSettled = resolve)));
    this.bytes += added.bytes;
    exitCoordinator().addQueue(this);
    return added;
  }
}
