// The spans that wait for an export, in batches, oldest first.

import type { ExportResult } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { type ByteLimit, MIB } from '../../runtime/byte-limit.js';
import { estimateBytes, StringCopier } from '../../trace/span-memory.js';

/** A batch that reaches this size leaves at once, however few its spans. */
const FULL_BATCH_BYTES = 4 * MIB;

export class Batch {
  spans: ReadableSpan[] = [];
  /** The estimated memory of its spans. */
  bytes = 0;
  /** How often it failed although another batch had got through since its previous failure. */
  strikes = 0;
  /** The number of spans exported when it last failed. */
  exportedAtFailure: number | undefined = undefined;
  /** How often it was written whole and got no answer. */
  unansweredSends = 0;
  /** The results from the destinations that need no retry of it, when a wrapper sends to several. */
  doneAt: Map<object, ExportResult> | undefined = undefined;
  hasOwnStrings = false;

  /** `position` is how many spans were accepted before its first. A flush covers the batches below its mark. */
  constructor(readonly position: number) {}
}

export class Backlog {
  /** The number of spans ever added. */
  accepted = 0;
  size = 0;
  bytes = 0;
  private ready: Batch[] = [];
  /** Batches that may have arrived already, and are not sent until `resumeUnconfirmed()`. */
  private unconfirmed: Batch[] = [];
  private filling = new Batch(0);
  /** The batch that is still filling may leave when it begins below this position. */
  private dueBelow = 0;
  private readonly copier = new StringCopier();

  constructor(
    private readonly batchSize: number,
    private readonly limit: ByteLimit,
  ) {}

  /** True when this span completes a batch. */
  add(span: ReadableSpan): boolean {
    const { filling } = this;
    const bytes = estimateBytes(span);
    this.accepted++;
    this.size++;
    this.bytes += bytes;
    filling.bytes += bytes;
    const isFull =
      filling.spans.push(span) >= this.batchSize ||
      filling.bytes >= FULL_BATCH_BYTES ||
      this.limit.isReachedBy(filling.bytes);
    if (isFull) this.cut();
    return isFull;
  }

  /** Lets every span added so far leave without waiting for its batch to fill. */
  makeDue(): void {
    this.dueBelow = this.accepted;
  }

  /** The batch that is next to leave, if one is ready. */
  peek(): Batch | undefined {
    if (this.ready.length === 0) this.cutIfDue();
    return this.ready[0];
  }

  /** Removes the batch that `peek` returned. */
  shift(): void {
    this.uncount(this.ready.shift());
  }

  /** Puts a failed batch behind all that is due, so that it cannot block the rest. */
  putBack(batch: Batch, isUnconfirmed: boolean): void {
    this.cutIfDue();
    for (const waiting of [...this.ready.slice(-2), batch]) this.copyStringsOf(waiting);
    (isUnconfirmed ? this.unconfirmed : this.ready).push(batch);
    this.size += batch.spans.length;
    this.bytes += batch.bytes;
  }

  resumeUnconfirmed(): void {
    if (this.unconfirmed.length > 0) this.ready = this.ready.concat(this.unconfirmed.splice(0));
  }

  /** Removes the oldest unconfirmed batch, if there is one. */
  takeUnconfirmed(): Batch | undefined {
    return this.uncount(this.unconfirmed.shift());
  }

  /** Call it when a batch has become ready. One that is next in line is left alone, since a busy queue often has one. */
  copyStringsOfWaiting(): void {
    if (this.ready.length > 1) for (const batch of this.ready.slice(-2)) this.copyStringsOf(batch);
  }

  /** Whether any span below `position` will be sent without further ado. */
  hasSendableBelow(position: number): boolean {
    return this.isFillingBelow(position) || this.ready.some((batch) => batch.position < position);
  }

  hasUnconfirmedBelow(position: number): boolean {
    return this.unconfirmed.some((batch) => batch.position < position);
  }

  clear(): void {
    this.ready = [];
    this.unconfirmed = [];
    if (this.filling.spans.length > 0) this.filling = new Batch(this.accepted);
    this.size = 0;
    this.bytes = 0;
    this.copier.reset();
  }

  /** From then on the batch keeps no more memory alive than its estimate. */
  private copyStringsOf(batch: Batch): void {
    if (!batch.hasOwnStrings) for (const span of batch.spans) this.copier.copyStringsOf(span);
    batch.hasOwnStrings = true;
  }

  private uncount(batch: Batch | undefined): Batch | undefined {
    this.size -= batch?.spans.length ?? 0;
    this.bytes -= batch?.bytes ?? 0;
    return batch;
  }

  private isFillingBelow(position: number): boolean {
    return this.filling.spans.length > 0 && this.filling.position < position;
  }

  private cutIfDue(): void {
    if (this.isFillingBelow(this.dueBelow)) this.cut();
  }

  private cut(): void {
    this.ready.push(this.filling);
    this.filling = new Batch(this.accepted);
  }
}
