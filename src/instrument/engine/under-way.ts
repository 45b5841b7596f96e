import type { Undo } from './channels.js';

/** Counts the operations that have begun and not ended, so that what ends them can outlast a stop. */
export class UnderWay {
  private count = 0;
  private atLastEnd: Undo | undefined = undefined;

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0) this.atLastEnd?.();
  }

  /** Calls `undo` once no operation is under way. */
  afterLast(undo: Undo): void {
    if (this.count === 0) undo();
    else this.atLastEnd = undo;
  }
}
