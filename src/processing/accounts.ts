import type { LossCause } from '../model/export-outcome.js';

/** Why a processor did not pass a span on. All but `sampledOut` are losses, and are reported. */
export type DropCause = LossCause | 'sampledOut';

/** A processor's accounts. At every moment, `received = exported + pending + dropped`. */
export interface ProcessorStats {
  /** Ended, sampled spans that reached the processor. */
  received: number;
  /** Spans that the exporter confirmed, or that a tail sampler passed on. */
  exported: number;
  /** Spans that are queued, in flight or held. */
  pending: number;
  dropped: number;
  /** `dropped`, by cause. A cause that has not occurred is absent. */
  droppedBy: Partial<Record<DropCause, number>>;
}

export class Accounts {
  received = 0;
  exported = 0;
  private dropped = 0;
  private readonly droppedBy: ProcessorStats['droppedBy'] = {};

  drop(cause: DropCause, count: number): void {
    if (count === 0) return;
    this.dropped += count;
    this.droppedBy[cause] = (this.droppedBy[cause] ?? 0) + count;
  }

  /** `pending` is what the processor really holds, so that the balance checks the books. */
  stats(pending: number): ProcessorStats {
    const { received, exported, dropped } = this;
    return { received, exported, pending, dropped, droppedBy: { ...this.droppedBy } };
  }
}
