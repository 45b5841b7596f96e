// The queue behind the simple and batch processors, and the one owner of their retries: every span that enters is
// exported or counted. `docs/architecture.md` follows a batch through it.
//
// `QueueProcessor` is what users see, and `ExportQueue`, here, drives the other parts. Spans wait in the `Backlog`, in
// batches. A batch leaves unless the `ResourceGate` still waits for the resource or the `RetryPause` follows a failure.
// An `ExportTicket` is one call to the exporter, and `tally()` makes one outcome of its answers: each span is then
// exported, lost or put back. `Flushes` knows who waits for which spans. `export-log.ts` and `queue-metrics.ts` only report.

import { isPrinted } from '../../diagnostics/log-level.js';
import { reportLoss } from '../../diagnostics/losses.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitQueue } from '../../lifecycle/participants.js';
import type { LossCause, Outcome, Retry, SendFailure } from '../../model/export-outcome.js';
import type { SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import type { ByteLimit } from '../../runtime/byte-limit.js';
import { monotonicNow, startTimerAfterSignals, type Timer } from '../../runtime/timers.js';
import { AsyncSnapshot } from '../../scope/async-snapshot.js';
import { estimateTotalBytes } from '../../trace/span-memory.js';
import { Accounts, type ProcessorStats } from '../accounts.js';
import { Backlog, type Batch } from './backlog.js';
import { printExport, warnOfOutage } from './export-log.js';
import { ExportTicket, type TicketOwner } from './export-ticket.js';
import { type Drained, Flushes } from './flushes.js';
import { ResourceGate } from './resource-gate.js';
import { RetryPause } from './retry-pause.js';

export interface QueueSettings {
  readonly maxQueueSize: number;
  readonly maxQueueBytes: ByteLimit;
  readonly maxExportBatchSize: number;
  /** How long a span waits for its batch to fill. Undefined means not at all. */
  readonly delayMillis: (() => number) | undefined;
  readonly exportTimeoutMillis: number;
  readonly maxConcurrentExports: number;
}

// High enough that a collector which fails every other request at random seldom costs a batch.
const MAX_STRIKES = 16;
// Then a batch is set aside, to limit duplicates. A try whose connection breaks during a flush is not counted, and nor
// is the transport's immediate retry on a reused connection.
const MAX_UNANSWERED_SENDS = 2;

export class ExportQueue implements ExitQueue, TicketOwner {
  private readonly accounts = new Accounts();
  private readonly backlog: Backlog;
  private readonly inFlight = new Map<Batch, ExportTicket>();
  private readonly flushes = new Flushes();
  private readonly pause = new RetryPause(() => this.sendReady());
  private readonly gate = new ResourceGate(() => this.sendReady());
  private readonly creationSnapshot = new AsyncSnapshot();
  private delayTimer: Timer | undefined = undefined;
  private readonly isDebugging = isPrinted('debug');
  private inFlightSpans = 0;
  private isSending = false;
  private isClosed = false;

  constructor(
    private readonly exporter: SpanExporter,
    private readonly settings: QueueSettings,
    public exitTimeoutMillis: number,
  ) {
    this.backlog = new Backlog(settings.maxExportBatchSize, settings.maxQueueBytes);
  }

  get pending(): number {
    return this.backlog.size + this.inFlightSpans;
  }

  /** The spans that are pending and not in flight. */
  get waiting(): number {
    return this.backlog.size;
  }

  stats(): ProcessorStats {
    return this.accounts.stats(this.pending);
  }

  add(span: ReadableSpan): void {
    this.accounts.received++;
    const limit = this.isClosed ? undefined : this.makeRoom();
    if (this.isClosed) this.lose('shutdown', 1);
    else if (limit !== undefined) this.lose('queueFull', 1, limit);
    else this.accept(span);
    exitCoordinator().deliverIfOver();
  }

  takeFreshErrors(): unknown[] {
    return this.flushes.takeFreshErrors();
  }

  /** Refuses further spans. */
  close(): void {
    this.isClosed = true;
  }

  /** Exports all that is here now, in `snapshot` if there is one. Never rejects. */
  drain(timeoutMillis: number, snapshot?: AsyncSnapshot): Promise<Drained> {
    const drained = this.flushes.begin(this.backlog.accepted, timeoutMillis, snapshot);
    for (const ticket of [...this.inFlight.values()]) ticket.expireIfOverdue();
    this.sendAllNow();
    this.gate.limitWait(timeoutMillis / 2);
    this.finishFlushes();
    return drained;
  }

  sendAllNow(): void {
    this.backlog.makeDue();
    this.backlog.resumeUnconfirmed();
    this.pause.shorten();
    this.sendReady();
  }

  advanceBlocking(remainingMillis: number): boolean {
    const pauseMillis = this.pause.remainingMillis();
    this.sendReady();
    const willRetry = this.backlog.size > 0 && pauseMillis > 0 && pauseMillis < remainingMillis;
    const tickets = [...this.inFlight.values()];
    return (
      this.creationSnapshot
        .run(() => tickets.map((ticket) => ticket.advanceBlocking(remainingMillis)))
        .includes(true) || willRetry
    );
  }

  cancelRequests(which: 'all' | 'blocking'): void {
    for (const ticket of [...this.inFlight.values()]) ticket.cancelRequests(which);
  }

  abandon(cause: LossCause): void {
    const { pending } = this;
    for (const ticket of this.inFlight.values()) ticket.abandon();
    this.inFlight.clear();
    this.inFlightSpans = 0;
    this.pause.cancel();
    this.becomeIdle();
    this.lose(cause, pending);
    for (const flush of this.flushes.all()) flush.finish(false);
  }

  isAwaited(): boolean {
    return !this.flushes.isEmpty;
  }

  settle(batch: Batch, { lost, retry, error }: Outcome): void {
    const { length } = batch.spans;
    const delivered = lost.reduce((left, { count }) => left - count, length - (retry?.spans.length ?? 0));
    this.inFlight.delete(batch);
    this.inFlightSpans -= length;
    this.accounts.exported += delivered;
    if (this.isDebugging) printExport(this.exporter, length, delivered, retry?.spans.length ?? 0);
    if (delivered > 0) {
      this.pause.afterSuccess();
      exitCoordinator().noteDelivery(this);
    }
    const wasAnswered = retry === undefined || delivered > 0 || retry.failure?.stage === 'answered';
    if (wasAnswered) this.backlog.resumeUnconfirmed();
    if (error !== undefined) this.flushes.fail(batch, error);
    if (retry !== undefined) this.retryLater(batch, retry);
    // A finished batch stays reachable from older garbage until a full collection, and must not hold its spans that long.
    else batch.spans.length = 0;
    for (const { cause, count, detail } of lost) this.lose(cause, count, detail);
    this.sendReady();
    this.finishFlushes();
    if (this.pending === 0) this.becomeIdle();
  }

  /** Drops unconfirmed batches while the queue is full. Returns the limit that is still reached, in words. */
  private makeRoom(): string | undefined {
    const { backlog, settings } = this;
    while (backlog.size >= settings.maxQueueSize || settings.maxQueueBytes.isReachedBy(backlog.bytes)) {
      const limit =
        backlog.size >= settings.maxQueueSize
          ? `maxQueueSize is ${settings.maxQueueSize}.`
          : `maxQueueBytes is ${settings.maxQueueBytes.bytes}.`;
      const batch = backlog.takeUnconfirmed();
      if (batch === undefined) return limit;
      this.lose('unconfirmed', batch.spans.length, limit);
    }
    return undefined;
  }

  private accept(span: ReadableSpan): void {
    if (this.pending === 0) exitCoordinator().addQueue(this);
    const isBatchFull = this.backlog.add(span);
    const isImmediate = this.settings.delayMillis === undefined;
    if (isImmediate) this.backlog.makeDue();
    if (isImmediate || isBatchFull) this.sendReady();
    if (isBatchFull) this.backlog.copyStringsOfWaiting();
    if (this.delayTimer === undefined && this.backlog.size > 0) this.schedule();
  }

  private schedule(): void {
    const onDue = (): void => {
      this.delayTimer = undefined;
      this.backlog.makeDue();
      this.sendReady();
    };
    const millis = this.settings.delayMillis?.() ?? 0;
    this.delayTimer = this.creationSnapshot.run(() => startTimerAfterSignals(millis, onDue));
  }

  private nextToSend(): Batch | undefined {
    const canSend =
      this.inFlight.size < this.settings.maxConcurrentExports && this.pause.remainingMillis() === 0;
    return canSend ? this.backlog.peek() : undefined;
  }

  private sendReady(): void {
    if (this.isSending || this.nextToSend() === undefined) return;
    // Spans that an exporter ends during this loop wait for the timer, or the loop might never end.
    const limit = this.backlog.accepted;
    this.isSending = true;
    try {
      for (let batch = this.nextToSend(); batch && batch.position < limit; batch = this.nextToSend()) {
        const snapshot =
          this.flushes.of(batch).find((flush) => flush.snapshot)?.snapshot ?? this.creationSnapshot;
        if (!snapshot.run(() => this.send(batch as Batch))) return;
      }
    } finally {
      this.isSending = false;
    }
  }

  /** False when the batch must wait for its resource. */
  private send(batch: Batch): boolean {
    if (!exitCoordinator().isBlocking() && !this.gate.admits(batch.spans)) return false;
    const ticket = new ExportTicket(this, batch, this.settings.exportTimeoutMillis);
    this.backlog.shift();
    this.inFlight.set(batch, ticket);
    this.inFlightSpans += batch.spans.length;
    ticket.start(this.exporter);
    return true;
  }

  private retryLater(batch: Batch, { spans, afterMillis, failure }: Retry): void {
    const { exported } = this.accounts;
    const hasShrunk = spans.length < batch.spans.length;
    // In an outage nothing gets through, so no batch earns a strike, however long it lasts.
    if (!hasShrunk && exported > (batch.exportedAtFailure ?? exported)) batch.strikes++;
    batch.exportedAtFailure = exported;
    batch.spans = spans;
    if (hasShrunk) batch.bytes = estimateTotalBytes(spans);
    this.pause.afterFailure(afterMillis);
    if (batch.strikes < MAX_STRIKES) {
      const mayHaveArrived = this.mayHaveArrived(failure);
      this.backlog.putBack(batch, mayHaveArrived && ++batch.unansweredSends >= MAX_UNANSWERED_SENDS);
      if (failure !== undefined) warnOfOutage(failure);
    } else {
      this.lose('undeliverable', spans.length);
      this.flushes.fail(batch, new Error('a batch kept failing while others got through'));
    }
  }

  /** A port that is forwarded to a dead collector also cuts requests off, so a flush keeps trying after that. */
  private mayHaveArrived(failure: SendFailure | undefined): boolean {
    return failure?.stage === 'timedOut' || (failure?.stage === 'cutOff' && !this.isAwaited());
  }

  /** Finishes the flushes that are complete, and those for which waiting is of no use. */
  private finishFlushes(): void {
    if (this.flushes.isEmpty) return;
    for (const { position, endsAt, finish } of this.flushes.all()) {
      if ([...this.inFlight.keys()].some((batch) => batch.position < position)) continue;
      if (!this.backlog.hasSendableBelow(position)) finish(!this.backlog.hasUnconfirmedBelow(position));
      else if (this.pause.requestedMillis() > Math.max(endsAt - monotonicNow(), 0)) finish(false);
    }
  }

  /** An empty queue has no timer and is in no registry, so it costs nothing and can be freed. */
  private becomeIdle(): void {
    this.backlog.clear();
    clearTimeout(this.delayTimer);
    this.delayTimer = undefined;
    exitCoordinator().removeQueue(this);
  }

  private lose(cause: LossCause, count: number, detail?: string): void {
    if (count === 0) return;
    this.accounts.drop(cause, count);
    reportLoss(cause, count, detail);
  }
}
