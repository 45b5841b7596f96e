// Telling which repeated calls one loop has made.
import { millisBetween } from '../trace/clock.js';
import { byStart, lineSpanIn, type SpanFacts, sourceOf } from './calls.js';

/** The calls of a group are alike, in order of start, and under one parent. */
export interface Repeated<S> {
  parentId: string | undefined;
  spans: S[];
}

export interface Loop<S> {
  /** In order of start. */
  spans: S[];
  /** How many different calls it makes. */
  calls: number;
  turns: number;
}

interface Joined<S> {
  groups: S[][];
  turns: number;
  endTime: SpanFacts['endTime'];
}

/** More loops than this that run at once under one parent are not told apart. */
const MAX_COMPARED = 8;

/** Whether `spans` began while the loop ran, and came a whole number of times a turn, or the other way round. */
function keepsStep<S extends SpanFacts>({ turns, endTime }: Joined<S>, spans: S[]): boolean {
  const isMultiple = spans.length % turns === 0 || turns % spans.length === 0;
  return isMultiple && millisBetween((spans[0] as S).startTime, endTime) > 0;
}

/** Joins the groups that come from one line, or keep step. They are in order of their first starts. */
export function loopsOf<S extends SpanFacts>(groups: Repeated<S>[]): Loop<S>[] {
  const loops: Joined<S>[] = [];
  const byParent = new Map<string | undefined, Joined<S>[]>();
  const byLine = new Map<string, Joined<S>>();
  for (const { parentId, spans } of groups) {
    const placed = lineSpanIn(spans);
    const line = placed && `${parentId} ${sourceOf(placed)}`;
    const siblings = byParent.get(parentId) ?? [];
    byParent.set(parentId, siblings);
    const { endTime } = spans.at(-1) as S;
    let loop =
      byLine.get(line ?? '') ?? siblings.slice(-MAX_COMPARED).findLast((one) => keepsStep(one, spans));
    if (loop === undefined) {
      loop = { groups: [], turns: spans.length, endTime };
      loops.push(loop);
      siblings.push(loop);
    }
    loop.groups.push(spans);
    loop.turns = Math.min(loop.turns, spans.length);
    if (millisBetween(loop.endTime, endTime) > 0) loop.endTime = endTime;
    if (line !== undefined) byLine.set(line, loop);
  }
  return loops.map(({ groups, turns }) => ({
    spans: groups.flat().sort(byStart),
    calls: groups.length,
    turns,
  }));
}
