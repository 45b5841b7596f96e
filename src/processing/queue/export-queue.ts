// The queue behind the simple and batch processors, and the one owner of their retries: every span that enters is
// exported or counted. `docs/architecture.md` follows a batch through it.
//
// `QueueProcessor` is what users see, and `ExportQueue`, here, drives the other parts. Spans wait in the `Backlog`, in
// batches. A batch leaves unless the `ResourceGate` still waits for the resource or the `RetryPause` follows a failure.
// An `ExportTicket` is one call to the exporter, and `tally()` makes one outcome of its answers: each span is then
// exported, lost or, as `Retries` decides, put back. `Flushes` knows who waits for which spans.
// In a worker thread, a `ParentLink` guards them.

import { describePart } from '../../diagnostics/describe.js';
import { isPrinted } from '../../diagnostics/log-level.js';
import { reportLoss } from '../../diagnostics/losses.js';
import { print } from '../../diagnostics/warn.js';
import { RetryPause } from '../../export/retry-pause.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitQueue } from '../../lifecycle/participants.js';
import type { LossCause, Outcome, Retry } from '../../model/export-outcome.js';
import type { SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { countSpans } from '../../runtime/text.js';
import { monotonicNow, startTimerAfterSignals, type Timer } from '../../runtime/timers.js';
import { AsyncSnapshot } from '../../scope/async-snapshot.js';
import { Accounts, type ProcessorStats } from '../accounts.js';
import { Backlog, type Batch } from './backlog.js';
import { ExportTicket, type TicketOwner } from './export-ticket.js';
import { ParentLink } from './parent-link.js';
import { Retries, warnOfOutage } from './retries.js';
import { type Drained, Flushes, ResourceGate } from './waits.js';
import { collectFromWorkers, offerToWorkers } from './watched-workers.js';

export interface QueueSettings {
  readonly maxQueueSize: number;
  readonly maxQueueBytes: number | undefined;
  readonly maxExportBatchSize: number;
  /** How long a span waits for its batch to fill. Undefined means not at all. */
  readonly delayMillis: (() => number) | undefined;
  readonly exportTimeoutMillis: number;
  readonly maxConcurrentExports: number;
}

/** How often a worker's queue looks whether its parent has taken over. */
const RECHECK_MILLIS = 100;

function printExport(exporter: SpanExporter, count: number, delivered: number, retried: number): void {
  const outcome = `${delivered} delivered, ${retried} to be retried, ${count - delivered - retried} lost`;
  print('debug', `Export of ${countSpans(count)} to ${describePart(exporter)}: ${outcome}.`);
}

export class ExportQueue implements ExitQueue, TicketOwner {
  exitTimeoutMillis = 0;
  earnsExitTime = false;
  private readonly coordinator = exitCoordinator();
  private readonly accounts = new Accounts();
  private readonly backlog: Backlog;
  private readonly inFlight = new Map<Batch, ExportTicket>();
  private readonly flushes = new Flushes();
  private readonly pause = new RetryPause(() => this.sendReady());
  private readonly retries = new Retries(this.pause);
  private readonly gate = new ResourceGate(() => this.sendReady());
  private readonly creationSnapshot = new AsyncSnapshot();
  private delayTimer: Timer | undefined = undefined;
  private readonly isDebugging = isPrinted('debug');
  private parentLink: ParentLink | undefined = undefined;
  private inFlightSpans = 0;
  private isSending = false;
  private isClosed = false;

  constructor(
    private readonly exporter: SpanExporter,
    private readonly settings: QueueSettings,
  ) {
    this.backlog = new Backlog(settings.maxExportBatchSize, settings.maxQueueBytes);
    offerToWorkers(this);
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

  /** Every span passes through here, so the usual case calls little else. */
  add(span: ReadableSpan): void {
    const { backlog } = this;
    this.accounts.received++;
    if (this.parentLink !== undefined) this.noteTakeover();
    const mayBeFull = backlog.size >= this.settings.maxQueueSize || backlog.bytes >= backlog.roomyBelow;
    if ((!mayBeFull && !this.isClosed) || this.makeRoom()) {
      if (backlog.size + this.inFlightSpans === 0) this.becomeBusy();
      const isBatchFull = backlog.add(span);
      this.parentLink?.copy(span, backlog.accepted - 1, this.pending);
      const isImmediate = this.settings.delayMillis === undefined;
      if (isImmediate) backlog.makeDue();
      if (isImmediate || isBatchFull) this.sendReady();
      if (isBatchFull) backlog.shrinkWaiting();
      if (this.delayTimer === undefined && backlog.size > 0) this.schedule();
      if (this.parentLink && this.delayTimer && this.parentLink.isStranded())
        this.coordinator.sendNow?.(this);
    }
    this.coordinator.deliverIfOver();
  }

  fingerprint(): string | undefined {
    const exporter = this.exporter as { _fingerprint?(): string | undefined };
    return this.isClosed ? undefined : exporter._fingerprint?.();
  }

  sendDue(): void {
    this.backlog.makeDue();
    this.sendReady();
  }

  async flushFor(timeoutMillis: number): Promise<boolean> {
    return (await this.drain(timeoutMillis, this.creationSnapshot)).isComplete;
  }

  takeFreshErrors(): unknown[] {
    return this.flushes.takeFreshErrors();
  }

  /** Refuses further spans. */
  close(): void {
    collectFromWorkers(this, 'shutdown');
    this.isClosed = true;
  }

  /** Exports all that is here now, in `snapshot` if there is one. Never rejects. */
  drain(timeoutMillis: number, snapshot?: AsyncSnapshot): Promise<Drained> {
    collectFromWorkers(this, 'flush');
    const drained = this.flushes.begin(this.backlog.accepted, timeoutMillis, snapshot);
    for (const ticket of [...this.inFlight.values()]) ticket.expireIfOverdue();
    this.sendAllNow();
    this.gate.limitWait(timeoutMillis / 2);
    this.finishFlushes();
    // At the worker's own end, nobody waits to hear of what the parent has.
    if (this.parentLink === undefined || snapshot === undefined) return drained;
    return Promise.all([drained, this.parentLink.flushParent(timeoutMillis)]).then(([own, isFlushed]) => ({
      ...own,
      isComplete: own.isComplete && isFlushed,
    }));
  }

  sendAllNow(): void {
    this.backlog.makeDue();
    this.backlog.resumeUnconfirmed();
    this.pause.shorten();
    this.sendReady();
  }

  advanceBlocking(remainingMillis: number): boolean {
    const pauseMillis = this.pause.remainingMillis();
    if (this.isUnreachable()) return false;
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
    this.noteTakeover();
    this.lose(cause, this.giveUpAll());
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
      this.retries.afterDelivery();
      this.coordinator.noteDelivery(this, delivered);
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
    else this.showProgress();
  }

  /** Drops unconfirmed batches while the queue is full. False when it has counted the arriving span as lost. */
  private makeRoom(): boolean {
    if (this.isClosed) {
      this.lose('shutdown', 1);
      return false;
    }
    for (let limit = this.reachedLimit(); limit !== undefined; limit = this.reachedLimit()) {
      const batch = this.backlog.takeUnconfirmed();
      this.lose(batch ? 'unconfirmed' : 'queueFull', batch?.size ?? 1, limit);
      if (batch === undefined) return false;
    }
    return true;
  }

  /** In words. */
  private reachedLimit(): string | undefined {
    const { size, bytes, limit } = this.backlog;
    const { maxQueueSize, maxQueueBytes } = this.settings;
    if (size >= maxQueueSize) return `maxQueueSize is ${maxQueueSize}.`;
    if (limit.isReachedBy(bytes)) return `maxQueueBytes is ${limit.bytes}.`;
    const hasDefaults = maxQueueSize === Infinity && maxQueueBytes === undefined;
    return hasDefaults ? this.retries.outageLimitReachedBy(size) : undefined;
  }

  private schedule(millis = this.settings.delayMillis?.() ?? 0): void {
    const onDue = (): void => {
      this.delayTimer = undefined;
      this.sendDue();
      // The parent may fail to take over what was left for it.
      if (this.parentLink && this.backlog.size > 0 && !this.delayTimer) this.schedule(RECHECK_MILLIS);
    };
    this.parentLink?.expectTurnIn(millis);
    this.delayTimer = this.creationSnapshot.run(() => startTimerAfterSignals(millis, onDue));
  }

  private nextToSend(): Batch | undefined {
    const canSend =
      this.inFlight.size < this.settings.maxConcurrentExports && this.pause.remainingMillis() === 0;
    return canSend ? this.backlog.peek() : undefined;
  }

  private sendReady(): void {
    if (this.isSending) return;
    this.noteTakeover();
    if (this.parentLink?.expectsTakeover() && !this.isAwaited() && !this.coordinator.isBlocking()) return;
    if (this.nextToSend() === undefined) return;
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

  /** False when the batch must wait for its resource, or has just become the parent thread's. */
  private send(batch: Batch): boolean {
    if (!this.coordinator.isBlocking() && !this.gate.admits(batch.spans)) return false;
    if (this.parentLink?.beginExport() === false) {
      this.noteTakeover();
      return false;
    }
    const ticket = new ExportTicket(this, batch, this.settings.exportTimeoutMillis);
    this.backlog.shift();
    this.inFlight.set(batch, ticket);
    this.inFlightSpans += batch.spans.length;
    this.showProgress();
    ticket.start(this.exporter);
    return true;
  }

  private retryLater(batch: Batch, retry: Retry): void {
    const isExiting = this.coordinator.isBlocking() || this.flushes.isExitWaiting;
    const next = this.retries.afterFailure(batch, retry, this.accounts.exported, isExiting, this.isAwaited());
    if (next === 'giveUp') {
      this.lose('undeliverable', retry.spans.length);
      this.flushes.fail(batch, new Error('a batch kept failing while others got through'));
    } else {
      this.backlog.putBack(batch, next === 'setAside');
      if (retry.failure !== undefined) warnOfOutage(retry.failure);
    }
  }

  /** Finishes the flushes that are complete, and those for which waiting is of no use. */
  private finishFlushes(): void {
    if (this.flushes.isEmpty) return;
    for (const { position, endsAt, snapshot, finish } of this.flushes.all()) {
      if ([...this.inFlight.keys()].some((batch) => batch.position < position)) continue;
      if (!this.backlog.hasSendableBelow(position)) finish(!this.backlog.hasUnconfirmedBelow(position));
      else if (snapshot === undefined && this.isUnreachable()) finish(false);
      else if (this.pause.requestedMillis() > Math.max(endsAt - monotonicNow(), 0)) finish(false);
    }
  }

  private isUnreachable(): boolean {
    return this.inFlight.size === 0 && this.retries.isUnreachable();
  }

  private showProgress(): void {
    if (this.parentLink === undefined) return;
    const positions = [...this.inFlight.keys()].map(({ position }) => position);
    const settledBelow = Math.min(this.backlog.lowestPosition(), ...positions);
    this.parentLink.showProgress(this.pending, settledBelow, positions.length > 0);
  }

  /** If the parent thread has taken over all that is here, it accounts for it from now on. */
  private noteTakeover(): void {
    if (!this.parentLink?.wasTakenOver()) return;
    const count = this.giveUpAll();
    this.accounts.exported += count;
    this.finishFlushes();
  }

  /** Returns how many spans there were. */
  private giveUpAll(): number {
    const { pending } = this;
    for (const ticket of this.inFlight.values()) ticket.abandon();
    this.inFlight.clear();
    this.inFlightSpans = 0;
    this.pause.cancel();
    this.becomeIdle();
    return pending;
  }

  private becomeBusy(): void {
    if (this.backlog.accepted === 0) this.parentLink = ParentLink.of(this);
    this.coordinator.addQueue(this);
  }

  /** An empty queue has no timer and is in no registry, so it costs nothing and can be freed. */
  private becomeIdle(): void {
    this.backlog.clear();
    clearTimeout(this.delayTimer);
    this.delayTimer = undefined;
    this.coordinator.removeQueue(this);
    this.showProgress();
  }

  private lose(cause: LossCause, count: number, detail?: string): void {
    if (count === 0) return;
    this.accounts.drop(cause, count);
    reportLoss(cause, count, detail);
  }
}
