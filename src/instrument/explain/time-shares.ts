// One callback may work for several requests, so its time is added up for each trace.
import { CAPTURES_KEY } from '../../runtime/shared-keys.js';
import type { FieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';

const SHORTEST_BLOCK_MILLIS = 50;

export interface Block {
  parent: FieldContext;
  startTime: number;
  millis: number;
}

interface Share {
  millis: number;
  /** The part of it in which the thread waited for a CPU. */
  cpuWait: number;
  endTime: number;
  spans: Map<unknown, { context: FieldContext; millis: number; turns: number }>;
}

/** The span that had most of the time. Where it is spread over many, the one that was active between them. */
function blamedIn({ spans, millis }: Share): FieldContext {
  const all = [...spans.values()];
  const longest = all.find((one) => one.millis > millis / 2);
  return (longest ?? all.reduce((most, next) => (next.turns > most.turns ? next : most))).context;
}

export class TimeShares {
  private readonly byTrace = new Map<unknown, Share>();

  add(context: FieldContext, endTime: number, millis: number, cpuWait: number): void {
    // A call of `captureTrace` stands for a trace where its callback has no span.
    const traceId = validIdsOf(context.span)?.traceId ?? context.getValue(CAPTURES_KEY);
    if (traceId === undefined || context.suppressed === true) return;
    const share: Share = this.byTrace.get(traceId) ?? { millis: 0, cpuWait: 0, endTime, spans: new Map() };
    this.byTrace.set(traceId, share);
    share.millis += millis;
    share.cpuWait += cpuWait;
    share.endTime = endTime;
    const ofSpan = share.spans.get(context.span) ?? { context, millis: 0, turns: 0 };
    share.spans.set(context.span, ofSpan);
    ofSpan.millis += millis;
    ofSpan.turns++;
  }

  /** Call it when the callback is over. It starts afresh. */
  takeBlocks(): Block[] {
    const blocks: Block[] = [];
    if (this.byTrace.size === 0) return blocks;
    for (const share of this.byTrace.values()) {
      const { millis, cpuWait, endTime } = share;
      if (millis - cpuWait >= SHORTEST_BLOCK_MILLIS)
        blocks.push({ parent: blamedIn(share), startTime: endTime - millis, millis });
    }
    this.byTrace.clear();
    return blocks;
  }
}
