// Captured spans as indented names, which stay the same from run to run. No recursion, since a trace may be thousands deep.
import type { ReadableSpan } from '../model/span.js';
import { EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION } from '../model/span-names.js';
import { printable } from '../runtime/text.js';
import type { Entry } from './capture.js';

/** Whether these appear depends on the machine's speed. */
const LEFT_OUT = [EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION];
/** A deeper span has its depth as a number, or the text of a long chain would grow with the square of its length. */
const DEEPEST_INDENT = 40;
const OPEN = ' (still open)';

interface Node {
  label: string;
  children: Node[];
  /** Whether any two of its children ran at once. Their order is then chance, and so is which of them overlap. */
  isConcurrent: boolean;
  /** Of its label and all below it, to order siblings of one name. */
  hash: number;
}

function hashOf({ label, children }: Node): number {
  let hash = children.length;
  for (let at = 0; at < label.length; at++) hash = Math.imul(hash ^ label.charCodeAt(at), 16_777_619);
  for (const child of children) hash = Math.imul(hash ^ (hash >>> 15) ^ child.hash, 16_777_619);
  return hash;
}

function byContent(a: Node, b: Node): number {
  const openLast = Number(a.label.endsWith(OPEN)) - Number(b.label.endsWith(OPEN));
  return openLast || (a.label < b.label ? -1 : a.label > b.label ? 1 : a.hash - b.hash);
}

function toTree(entries: readonly Entry[], open: ReadonlySet<ReadableSpan>): Node {
  const nodeOf = (label: string): Node => ({ label, children: [], isConcurrent: false, hash: 0 });
  const top = nodeOf('');
  const nodes = new Map<Entry | undefined, Node>([[undefined, top]]);
  const shown = entries.filter(({ span }) => !LEFT_OUT.includes(span.name));
  for (const entry of shown)
    nodes.set(entry, nodeOf(printable(entry.span.name) + (open.has(entry.span) ? OPEN : '')));
  for (const entry of shown) {
    let above = entry.parent;
    while (!nodes.has(above)) above = above?.parent;
    const parent = nodes.get(above) as Node;
    parent.children.push(nodes.get(entry) as Node);
    parent.isConcurrent ||= entry.overlapsSibling;
  }
  const downward = [top];
  for (const node of downward) for (const child of node.children) downward.push(child);
  for (const node of downward.reverse()) {
    if (node.isConcurrent) node.children.sort(byContent);
    node.hash = hashOf(node);
  }
  return top;
}

/** A line a span. Siblings are in order of start where they ran one by one, and else by name. */
export function treeLines(entries: readonly Entry[], open: ReadonlySet<ReadableSpan>): string[] {
  const pending = [{ node: toTree(entries, open), depth: -1 }];
  const lines: string[] = [];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { node, depth } = next;
    if (depth >= 0)
      lines.push(
        '  '.repeat(Math.min(depth, DEEPEST_INDENT)) +
          (depth > DEEPEST_INDENT ? `[${depth}] ` : '') +
          node.label,
      );
    for (const child of node.children.toReversed()) pending.push({ node: child, depth: depth + 1 });
  }
  return lines;
}
