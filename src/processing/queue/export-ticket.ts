// One call to an exporter, which may throw, reject, stay silent, answer twice or answer nonsense.

import { reportLoss } from '../../diagnostics/losses.js';
import { catchRejection, describeError } from '../../diagnostics/warn.js';
import { exportResultOf } from '../../export/result.js';
import { type Attempt, contextWithTicket, type Ticket } from '../../export/ticket.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { Loss, LossCause, Outcome, Retry } from '../../model/export-outcome.js';
import { type ExportResult, ExportResultCode, type SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { safeGet } from '../../runtime/safe-get.js';
import { messageOf } from '../../runtime/text.js';
import { monotonicNow, startTimer, type Timer } from '../../runtime/timers.js';
import { runInContext } from '../../scope/active.js';
import type { Batch } from './backlog.js';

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

  mustWaitForTurn(): boolean {
    return exitCoordinator().isInBeforeExit?.() ?? false;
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

// What became of a batch. There is one attempt, with the same spans and the same answer as the exporter's, unless a
// user's wrapper copies, filters, splits or repeats the batch.

interface GivenAttempt {
  attempt: Attempt;
  /** What the attempt was given. */
  spans: readonly ReadableSpan[];
}

/** The exporter's answer, when it was not success. */
interface Failure {
  cause: LossCause;
  error: Error;
}

function idOf(span: ReadableSpan): unknown {
  try {
    return span.spanContext().spanId;
  } catch {
    return undefined;
  }
}

/** Finds our own span for a wrapper's copy. Ours are retried, so that the wrapper's edits are not applied twice. */
function originalsIn(batch: Batch): (span: ReadableSpan) => ReadableSpan | undefined {
  const own = new Set(batch.spans);
  const byId = new Map(batch.spans.map((span) => [idOf(span), span]));
  return (span) => (own.has(span) ? span : byId.get(idOf(span)));
}

/** The spans of the batch that no attempt has delivered to `destination`, or given up for good. */
function owedTo(destination: object, batch: Batch, attempts: GivenAttempt[]): ReadableSpan[] {
  const originalOf = originalsIn(batch);
  const done = new Set<ReadableSpan | undefined>();
  for (const { attempt, spans } of attempts) {
    if (attempt.destination !== destination) continue;
    const handedBack = new Set(attempt.outcome?.retry?.spans);
    for (const span of spans) if (!handedBack.has(span)) done.add(originalOf(span));
  }
  return batch.spans.filter((span) => !done.has(span));
}

/** Whether the wrapper has itself sent again what `attempt` handed back. */
function wasRepeated(attempt: Attempt, batch: Batch, attempts: GivenAttempt[]): boolean {
  const handedBack = attempt.outcome?.retry?.spans;
  if (handedBack === undefined) return false;
  const owed = new Set<ReadableSpan | undefined>(owedTo(attempt.destination, batch, attempts));
  return handedBack.map(originalsIn(batch)).every((span) => span !== undefined && !owed.has(span));
}

/** Notes in the batch which destinations are done with it, so that a retry reaches only the others. */
function retryOf(batch: Batch, attempts: GivenAttempt[]): Retry | undefined {
  const retries = attempts.flatMap(({ attempt }) => attempt.outcome?.retry ?? []);
  if (retries.length === 0) return undefined;
  const owed = new Set<ReadableSpan>();
  for (const destination of new Set(attempts.map(({ attempt }) => attempt.destination))) {
    const outcomes = attempts.flatMap(
      ({ attempt }) => (attempt.destination === destination && attempt.outcome) || [],
    );
    if (outcomes.some(({ retry }) => retry)) {
      for (const span of owedTo(destination, batch, attempts)) owed.add(span);
    } else {
      batch.doneAt ??= new Map();
      batch.doneAt.set(destination, exportResultOf(outcomes.find(({ error }) => error) ?? { lost: [] }));
    }
  }
  if (owed.size === 0) return undefined;
  return {
    spans: batch.spans.filter((span) => owed.has(span)),
    afterMillis: Math.max(...retries.map(({ afterMillis }) => afterMillis)),
    failure: retries.findLast(({ failure }) => failure)?.failure,
  };
}

/**
 * A wrapper may have added spans, or lost one in several places, and the accounts cover each of ours once. A span that
 * one destination lost while another will get it again is only reported.
 */
function limitTo(spanCount: number, losses: Loss[], isRetried: boolean): Loss[] {
  let left = spanCount;
  return losses.map((loss) => {
    const count = Math.min(loss.count, left);
    left -= count;
    if (count < loss.count && isRetried) reportLoss(loss.cause, loss.count - count, loss.detail);
    return { ...loss, count };
  });
}

/**
 * The exporter's answer decides. An attempt that it did not wait for, or whose failure it did not pass on, is left to
 * retry and report for itself. `lost` are the losses that came from no attempt.
 */
function tally(batch: Batch, attempts: GivenAttempt[], lost: Loss[], failure: Failure | undefined): Outcome {
  const counted: Outcome[] = [];
  for (const { attempt } of attempts) {
    const { outcome } = attempt;
    if (outcome !== undefined && (failure !== undefined || outcome.error === undefined))
      counted.push(outcome);
    else if (!wasRepeated(attempt, batch, attempts)) attempt.continueAlone();
  }
  const { length } = batch.spans;
  if (failure !== undefined && counted.every(({ error }) => error === undefined)) {
    const { cause, error } = failure;
    return { lost: [{ cause, count: length, detail: describeError(error) }], error };
  }
  const retry = failure && retryOf(batch, attempts);
  return {
    lost: limitTo(
      length - (retry?.spans.length ?? 0),
      [...lost, ...counted.flatMap((outcome) => outcome.lost)],
      retry !== undefined,
    ),
    retry,
    error: retry ? undefined : failure?.error,
  };
}
