// The queue behind the simple and batch processors: every span that enters is exported or counted.
import { type LossCause, reportLoss } from '../../diagnostics/losses.js';
import {
  deliverIfExiting,
  type ExitQueue,
  exitRegistry,
  renewExitBudget,
} from '../../lifecycle/exit-coordinator.js';
import { handoff, type SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { monotonicNow, startTimer, type Timer } from '../../runtime/timers.js';
import { runDetached } from '../../scope/place.js';
import { Accounts } from '../accounts.js';
import { Backlog, type Batch } from './backlog.js';
import { ExportCall, type Outcome } from './export-call.js';
import { ResourceGate } from './resource-gate.js';
import { RetryPause } from './retry-pause.js';

export interface QueueSettings {
  readonly maxQueueSize: number;
  readonly maxExportBatchSize: number;
  /** How long a span waits for company. Undefined means not at all. */
  readonly scheduledDelayMillis: number | undefined;
  readonly exportTimeoutMillis: number;
  readonly maxConcurrentExports: number;
}

/** How a wait for the queue ended. */
export interface Drained {
  isComplete: boolean;
  errors: unknown[];
}

interface Waiter {
  /** It waits for the batches below this position. */
  position: number;
  endsAt: number;
  errors: unknown[];
  finish(isComplete: boolean): void;
}

// High enough that a collector which fails every other request at random seldom costs a batch.
const MAX_STRIKES = 16;

export class ExportQueue implements ExitQueue {
  readonly accounts = new Accounts();
  private readonly backlog: Backlog;
  private readonly inFlight = new Map<Batch, ExportCall>();
  private readonly waiters = new Set<Waiter>();
  private readonly pause = new RetryPause(() => this.pump());
  private readonly gate = new ResourceGate(() => this.pump());
  private delayTimer: Timer | undefined = undefined;
  private isPumping = false;
  private isClosed = false;

  constructor(
    private readonly exporter: SpanExporter,
    private readonly settings: QueueSettings,
    public exitTimeoutMillis: number,
  ) {
    this.backlog = new Backlog(settings.maxExportBatchSize);
  }

  get pending(): number {
    return this.accounts.pending;
  }

  add(span: ReadableSpan): void {
    this.accounts.received++;
    if (this.isClosed) this.lose('shutdown', 1);
    else if (this.backlog.size >= this.settings.maxQueueSize)
      this.lose('queueFull', 1, `maxQueueSize is ${this.settings.maxQueueSize}.`);
    else this.accept(span);
    deliverIfExiting();
  }

  /** Refuses further spans. */
  close(): void {
    this.isClosed = true;
  }

  /** Exports all that is here now, holding the process open for at most `timeoutMillis`. Never rejects. */
  drain(timeoutMillis: number): Promise<Drained> {
    return new Promise((resolve) => {
      const timer = startTimer(timeoutMillis, () => waiter.finish(false), true);
      const waiter: Waiter = {
        position: this.backlog.accepted,
        endsAt: monotonicNow() + timeoutMillis,
        errors: [],
        finish: (isComplete) => {
          clearTimeout(timer);
          this.waiters.delete(waiter);
          resolve({ isComplete, errors: waiter.errors });
        },
      };
      this.waiters.add(waiter);
      for (const call of this.inFlight.values()) call.expireIfOverdue();
      this.hurry();
      this.gate.limitWait(timeoutMillis / 2);
      this.releaseWaiters();
    });
  }

  hurry(): void {
    this.backlog.makeDue();
    this.pause.hurry();
    this.pump();
  }

  advanceBlocking(remainingMillis: number): boolean {
    const pauseMillis = this.pause.remainingMillis();
    this.pump();
    return this.backlog.size > 0 && pauseMillis > 0 && pauseMillis < remainingMillis;
  }

  /** Counts all that is still here as lost. */
  abandon(cause: LossCause): void {
    for (const call of this.inFlight.values()) call.forget();
    this.inFlight.clear();
    this.backlog.clear();
    this.pause.cancel();
    this.lose(cause, this.pending);
    for (const waiter of this.waiters) waiter.finish(false);
    this.rest();
  }

  private accept(span: ReadableSpan): void {
    if (this.accounts.pending === 1) exitRegistry.queues.add(this);
    const isBatchFull = this.backlog.add(span);
    const isImmediate = this.settings.scheduledDelayMillis === undefined;
    if (isImmediate) this.backlog.makeDue();
    if (isImmediate || isBatchFull) this.pump();
    if (this.delayTimer === undefined && this.backlog.size > 0) this.schedule();
  }

  private schedule(): void {
    const onDue = (): void => {
      this.delayTimer = undefined;
      this.backlog.makeDue();
      this.pump();
    };
    // Detached, or the timer would keep the request's context alive.
    this.delayTimer = runDetached(() => startTimer(this.settings.scheduledDelayMillis ?? 0, onDue));
  }

  private canSend(): boolean {
    return this.inFlight.size < this.settings.maxConcurrentExports && this.pause.remainingMillis() === 0;
  }

  private pump(): void {
    if (this.isPumping || !this.canSend() || this.backlog.peek() === undefined) return;
    this.isPumping = true;
    try {
      runDetached(() => this.sendReadyBatches());
    } finally {
      this.isPumping = false;
    }
  }

  private sendReadyBatches(): void {
    // Spans that an exporter ends during this loop wait for the timer, or the loop might never end.
    const limit = this.backlog.accepted;
    while (this.canSend()) {
      const batch = this.backlog.peek();
      if (batch === undefined || batch.position >= limit) return;
      if (!handoff.isBlocking && !this.gate.admits(batch.spans)) return;
      this.backlog.shift();
      const call = new ExportCall(batch.spans, (outcome) => this.settle(batch, outcome));
      this.inFlight.set(batch, call);
      call.start(this.exporter, this.settings.exportTimeoutMillis);
    }
  }

  private settle(batch: Batch, { lost, retry, error }: Outcome): void {
    this.inFlight.delete(batch);
    const delivered = lost.reduce(
      (left, { count }) => left - count,
      batch.spans.length - (retry?.spans.length ?? 0),
    );
    this.accounts.exported += delivered;
    if (delivered > 0) {
      this.pause.afterSuccess();
      renewExitBudget();
    }
    for (const { cause, count, detail } of lost) this.lose(cause, count, detail);
    if (error !== undefined) this.failWaiters(batch, error);
    if (retry !== undefined) {
      batch.spans = retry.spans;
      this.pause.afterFailure(retry.afterMillis);
      this.requeue(batch);
    } else {
      // A finished batch stays reachable from older garbage until a full collection, and must not hold its spans that long.
      batch.spans.length = 0;
    }
    this.pump();
    this.releaseWaiters();
    if (this.pending === 0) this.rest();
  }

  /** In an outage nothing gets through, so no batch earns a strike, however long it lasts. */
  private requeue(batch: Batch): void {
    const { exported } = this.accounts;
    if (exported > (batch.exportedAtFailure ?? exported)) batch.strikes++;
    batch.exportedAtFailure = exported;
    if (batch.strikes < MAX_STRIKES) {
      this.backlog.putBack(batch);
      return;
    }
    this.lose('undeliverable', batch.spans.length);
    this.failWaiters(batch, new Error('a batch kept failing while others got through'));
  }

  private failWaiters(batch: Batch, error: unknown): void {
    for (const waiter of this.waiters) if (batch.position < waiter.position) waiter.errors.push(error);
  }

  private releaseWaiters(): void {
    for (const waiter of this.waiters) {
      const isSending = [...this.inFlight.keys()].some((batch) => batch.position < waiter.position);
      if (isSending) continue;
      if (!this.backlog.holdsAnyBelow(waiter.position)) waiter.finish(true);
      else if (this.pause.requestedMillis() > Math.max(waiter.endsAt - monotonicNow(), 0))
        waiter.finish(false);
    }
  }

  /** An empty queue has no timer and is in no registry, so it costs nothing and can be freed. */
  private rest(): void {
    clearTimeout(this.delayTimer);
    this.delayTimer = undefined;
    exitRegistry.queues.delete(this);
  }

  private lose(cause: LossCause, count: number, detail?: string): void {
    if (count === 0) return;
    this.accounts.drop(cause, count);
    reportLoss(cause, count, detail);
  }
}
