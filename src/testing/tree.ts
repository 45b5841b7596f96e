// Captured spans as indented names, which stay the same from run to run.
import type { ReadableSpan } from '../model/span.js';
import { EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION } from '../model/span-names.js';
import { groupBy } from '../runtime/group-by.js';
import { printable } from '../runtime/text.js';
import type { Entry } from './capture.js';

/** Whether these appear depends on the machine's speed. */
const LEFT_OUT = [EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION];
/** A deeper span has its depth as a number, or the text of a long chain would grow with the square of its length. */
const DEEPEST_INDENT = 40;

/** A line a span. No recursion, since a trace may be thousands deep. */
export function treeLines(entries: readonly Entry[], open: ReadonlySet<ReadableSpan>): string[] {
  const children = groupBy(entries.toReversed(), ({ parent }) => parent);
  const pending = (children.get(undefined) ?? []).map((entry) => ({ entry, depth: 0 }));
  const lines: string[] = [];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { entry, depth } = next;
    const { span } = entry;
    const isShown = !LEFT_OUT.includes(span.name);
    const indent =
      '  '.repeat(Math.min(depth, DEEPEST_INDENT)) + (depth > DEEPEST_INDENT ? `[${depth}] ` : '');
    if (isShown) lines.push(indent + printable(span.name) + (open.has(span) ? ' (still open)' : ''));
    for (const child of children.get(entry) ?? [])
      pending.push({ entry: child, depth: depth + Number(isShown) });
  }
  return lines;
}
