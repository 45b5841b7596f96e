// The spans that wait for an export, in batches, oldest first.

import type { ExportResult } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { ByteLimit, MIB } from '../../runtime/byte-limit.js';
import { estimateBytes, StringCopier } from '../../trace/span-memory.js';
import { PackedSpans } from './packed-spans.js';

/** A batch that reaches this size leaves at once, however few its spans. */
const FULL_BATCH_BYTES = 4 * MIB;
/** Beyond this, or half of the default limit, waiting batches are packed, so that a burst fits. */
const MAX_UNPACKED_BYTES = 32 * MIB;
/** Compressing larger spans would hold the event loop for long, and save less. */
const MAX_PACKED_SPAN_BYTES = 4096;

export class Batch {
  /** Empty while it is packed. */
  spans: ReadableSpan[] = [];
  packed: PackedSpans | undefined = undefined;
  /** The estimated memory of its spans, when they are not packed. */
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

  get size(): number {
    return this.packed?.size ?? this.spans.length;
  }
}

export class Backlog {
  /** The number of spans ever added. */
  accepted = 0;
  size = 0;
  /** The estimated memory that it takes. */
  bytes = 0;
  readonly limit: ByteLimit;
  /** With fewer bytes than this, no limit on bytes is reached. */
  readonly roomyBelow: number;
  private packedBytes = 0;
  private readonly fullBatchBytes: number;
  private ready: Batch[] = [];
  /** Batches that may have arrived already, and are not sent until `resumeUnconfirmed()`. */
  private unconfirmed: Batch[] = [];
  private filling = new Batch(0);
  /** The batch that is still filling may leave when it begins below this position. */
  private dueBelow = 0;
  private readonly copier = new StringCopier();

  constructor(
    private readonly batchSize: number,
    private readonly maxBytes: number | undefined,
  ) {
    this.limit = new ByteLimit(maxBytes);
    this.roomyBelow = maxBytes ?? 2 * MIB;
    this.fullBatchBytes = Math.min(FULL_BATCH_BYTES, maxBytes ?? Infinity);
  }

  /** True when this span completes a batch. */
  add(span: ReadableSpan): boolean {
    const { filling } = this;
    const bytes = estimateBytes(span);
    this.accepted++;
    this.size++;
    this.bytes += bytes;
    filling.bytes += bytes;
    const isFull = filling.spans.push(span) >= this.batchSize || filling.bytes >= this.fullBatchBytes;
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
    const [next] = this.ready;
    if (next?.packed !== undefined) this.unpack(next, next.packed);
    return next;
  }

  /** Removes the batch that `peek` returned. */
  shift(): void {
    this.uncount(this.ready.shift());
  }

  /** Puts a failed batch behind all that is due, so that it cannot block the rest. */
  putBack(batch: Batch, isUnconfirmed: boolean): void {
    this.cutIfDue();
    const waiting = [...this.ready.slice(-2), batch];
    (isUnconfirmed ? this.unconfirmed : this.ready).push(batch);
    this.size += batch.spans.length;
    this.bytes += batch.bytes;
    for (const one of waiting) this.shrink(one);
  }

  resumeUnconfirmed(): void {
    if (this.unconfirmed.length > 0) this.ready = this.ready.concat(this.unconfirmed.splice(0));
  }

  /** Removes the oldest unconfirmed batch, if there is one. */
  takeUnconfirmed(): Batch | undefined {
    return this.uncount(this.unconfirmed.shift());
  }

  /** Call it when a batch has become ready. One that is next in line is left alone, since a busy queue often has one. */
  shrinkWaiting(): void {
    if (this.ready.length > 1) for (const batch of this.ready.slice(-2)) this.shrink(batch);
  }

  /** The position of the oldest batch, or the next span's when there is none. */
  lowestPosition(): number {
    const batches = [...this.ready, ...this.unconfirmed];
    return batches.reduce((lowest, { position }) => Math.min(lowest, position), this.filling.position);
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
    this.packedBytes = 0;
    this.copier.reset();
  }

  /** From then on the batch keeps no more memory alive than it is counted for. */
  private shrink(batch: Batch): void {
    if (batch.packed !== undefined || (this.isWorthPacking(batch) && this.pack(batch))) return;
    if (!batch.hasOwnStrings) for (const span of batch.spans) this.copier.copyStringsOf(span);
    batch.hasOwnStrings = true;
  }

  /** A limit that the user has set counts spans as they are. */
  private isWorthPacking({ bytes, spans }: Batch): boolean {
    if (this.maxBytes !== undefined || bytes > spans.length * MAX_PACKED_SPAN_BYTES) return false;
    const unpacked = this.bytes - this.packedBytes;
    return unpacked > MAX_UNPACKED_BYTES || this.limit.isReachedBy(2 * unpacked);
  }

  private pack(batch: Batch): boolean {
    try {
      batch.packed = new PackedSpans(batch.spans);
    } catch {
      return false;
    }
    batch.spans = [];
    this.packedBytes += batch.packed.bytes;
    this.bytes += batch.packed.bytes - batch.bytes;
    return true;
  }

  private unpack(batch: Batch, packed: PackedSpans): void {
    batch.spans = packed.unpack();
    batch.packed = undefined;
    batch.hasOwnStrings = true;
    this.packedBytes -= packed.bytes;
    this.bytes += batch.bytes - packed.bytes;
  }

  private uncount(batch: Batch | undefined): Batch | undefined {
    if (batch === undefined) return undefined;
    this.size -= batch.size;
    this.bytes -= batch.packed?.bytes ?? batch.bytes;
    this.packedBytes -= batch.packed?.bytes ?? 0;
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
