// Taking back a change to the process, such as a subscription, when tracing stops.

export type Undo = () => void;

export function undoAll(undos: Undo[]): Undo {
  return () => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
}

/** Counts the operations that have begun and not ended, so that the subscriptions that end them can outlast a stop. */
export class UnderWay {
  private count = 0;
  private atLastEnd: Undo[] = [];

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0 && this.atLastEnd.length > 0) undoAll(this.atLastEnd)();
  }

  /** Calls `undo` once no operation is under way. */
  afterLast(undo: Undo): void {
    if (this.count === 0) undo();
    else this.atLastEnd.push(undo);
  }
}
