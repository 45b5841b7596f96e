// The spans that wait for an export, in batches, oldest first.
import type { ReadableSpan } from '../../model/span.js';

export interface Batch {
  spans: ReadableSpan[];
  /** How many spans were accepted before this batch's first. A flush covers the batches below its mark. */
  readonly position: number;
  /** How often it failed although another batch had got through since its previous failure. */
  strikes: number;
  /** The number of spans exported when it last failed. */
  exportedAtFailure: number | undefined;
}

export class Backlog {
  /** The number of spans ever added. */
  accepted = 0;
  size = 0;
  private batches: Batch[] = [];
  private filling: ReadableSpan[] = [];
  /** The batch that is still filling may leave when it begins below this position. */
  private dueBelow = 0;

  constructor(private readonly batchSize: number) {}

  /** True when this span completes a batch. */
  add(span: ReadableSpan): boolean {
    this.accepted++;
    this.size++;
    if (this.filling.push(span) < this.batchSize) return false;
    this.cut();
    return true;
  }

  /** Lets every span added so far leave without waiting for its batch to fill. */
  makeDue(): void {
    this.dueBelow = this.accepted;
  }

  /** The batch that is next to leave, if one is ready. */
  peek(): Batch | undefined {
    if (this.batches.length === 0) this.cutIfDue();
    return this.batches[0];
  }

  /** Removes the batch that `peek` returned. */
  shift(): void {
    this.size -= this.batches.shift()?.spans.length ?? 0;
  }

  /** Puts a failed batch behind all that is due, so that it cannot block the rest. */
  putBack(batch: Batch): void {
    this.cutIfDue();
    this.batches.push(batch);
    this.size += batch.spans.length;
  }

  holdsAnyBelow(position: number): boolean {
    return this.isFillingBelow(position) || this.batches.some((batch) => batch.position < position);
  }

  clear(): void {
    this.batches = [];
    this.filling = [];
    this.size = 0;
  }

  private isFillingBelow(position: number): boolean {
    return this.filling.length > 0 && this.accepted - this.filling.length < position;
  }

  private cutIfDue(): void {
    if (this.isFillingBelow(this.dueBelow)) this.cut();
  }

  private cut(): void {
    const position = this.accepted - this.filling.length;
    this.batches.push({ spans: this.filling, position, strikes: 0, exportedAtFailure: undefined });
    this.filling = [];
  }
}
