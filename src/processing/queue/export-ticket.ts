// One call to an exporter, which may throw, reject, stay silent, answer twice or answer nonsense.

import { catchRejection } from '../../diagnostics/warn.js';
import { type Attempt, contextWithTicket, type Ticket } from '../../export/ticket.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { Loss, LossCause, Outcome } from '../../model/export-outcome.js';
import { type ExportResult, ExportResultCode, type SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { safeGet } from '../../runtime/safe-get.js';
import { messageOf } from '../../runtime/text.js';
import { monotonicNow, startTimer, type Timer } from '../../runtime/timers.js';
import { runInContext } from '../../scope/active.js';
import type { Batch } from './backlog.js';
import { type GivenAttempt, tally } from './tally.js';

export interface TicketOwner {
  isAwaited(): boolean;
  /** Called at most once for a ticket. */
  settle(batch: Batch, outcome: Outcome): void;
}

export class ExportTicket implements Ticket {
  isOpen = true;
  readonly endsAt: number;
  private readonly attempts: GivenAttempt[] = [];
  private readonly lost: Loss[] = [];
  private timer: Timer | undefined = undefined;

  constructor(
    private readonly owner: TicketOwner,
    private readonly batch: Batch,
    private readonly timeoutMillis: number,
  ) {
    this.endsAt = monotonicNow() + timeoutMillis;
  }

  mustBlock(): boolean {
    return exitCoordinator().isBlocking();
  }

  isAwaited(): boolean {
    return this.owner.isAwaited();
  }

  bytesOf(spans: readonly ReadableSpan[]): number | undefined {
    const own = this.batch.spans;
    const isWholeBatch = spans.length === own.length && spans.every((span, index) => span === own[index]);
    return isWholeBatch ? this.batch.bytes : undefined;
  }

  earlierResultAt(destination: object): ExportResult | undefined {
    return this.batch.doneAt?.get(destination);
  }

  addAttempt(attempt: Attempt, spans: readonly ReadableSpan[]): void {
    this.attempts.push({ attempt, spans: spans.slice() });
  }

  addLoss(loss: Loss): void {
    this.lost.push(loss);
  }

  start(exporter: SpanExporter): void {
    const fail = (error: unknown): void => this.settle('exportFailed', error ?? new Error(messageOf(error)));
    const callback = (result: ExportResult): void => {
      const code = safeGet(result, 'code');
      if (code === ExportResultCode.SUCCESS) this.settle();
      else if (typeof result !== 'object' || !result)
        fail(new TypeError('the exporter called back without a result'));
      else fail(safeGet(result, 'error') ?? new Error('the exporter gave no reason'));
    };
    try {
      // A copy, because an exporter may empty the array that it is given.
      const call = (spans: ReadableSpan[]): unknown => exporter.export(spans, callback);
      catchRejection(runInContext(contextWithTicket(this), call, this.batch.spans.slice()), fail);
    } catch (error) {
      fail(error);
    }
    if (this.isOpen) this.timer = startTimer(this.timeoutMillis, () => this.expire());
  }

  /** Some serverless runtimes cancel timers and I/O with the request that started them. */
  expireIfOverdue(): void {
    if (monotonicNow() > this.endsAt) this.expire();
  }

  advanceBlocking(remainingMillis: number): boolean {
    return this.currentAttempts()
      .map((attempt) => attempt.advanceBlocking(remainingMillis))
      .includes(true);
  }

  cancelRequests(which: 'all' | 'blocking'): void {
    for (const attempt of this.currentAttempts()) attempt.cancel(which);
  }

  /** Stops the requests, and stops listening for the exporter's answer. */
  abandon(): void {
    for (const { attempt } of this.close()) attempt.cancel('all');
  }

  /** A copy, since an attempt that ends may close the ticket. */
  private currentAttempts(): Attempt[] {
    return this.attempts.map(({ attempt }) => attempt);
  }

  private expire(): void {
    for (const attempt of this.currentAttempts()) attempt.timeOut();
    this.settle('exportTimeout', new Error('exportTimeoutMillis passed without a callback'));
  }

  private close(): GivenAttempt[] {
    this.isOpen = false;
    clearTimeout(this.timer);
    return this.attempts.splice(0);
  }

  /** Without arguments, for an exporter that reported success. */
  private settle(cause?: LossCause, error?: unknown): void {
    if (!this.isOpen) return;
    const failure = cause && { cause, error: error as Error };
    this.owner.settle(this.batch, tally(this.batch, this.close(), this.lost, failure));
  }
}
