// Arranging a trace's spans as the rows of a tree, and folding away what does not fit.
import type { HrTime } from '@opentelemetry/api';
import { millisBetween } from '../../trace/clock.js';

/** The little of a span that a waterfall shows. */
export interface Entry {
  id: string;
  parentId: string | undefined;
  name: string;
  start: HrTime;
  end: HrTime;
  /** Undefined unless the span failed. */
  error: string | undefined;
  /** What ended the span, when the app did not. */
  interruption: string | undefined;
}

/** A span, or the spans that were folded away under one parent. `guides` has a flag a level: more rows follow there. */
export type Row = { guides: boolean[] } & ({ entry: Entry } | { folded: number; failed: number });

interface Node {
  entry: Entry;
  parent: Node | undefined;
  children: Node[];
  /** These two count the node and all below it. */
  size: number;
  failed: number;
}

const MAX_SPAN_ROWS = 100;
const SIBLINGS_WHEN_FOLDING = 12;

/** The nodes breadth first, and those at the top. No recursion, since a trace may be thousands deep. */
function link(entries: Entry[]): { tops: Node[]; nodes: Node[] } {
  const all = entries
    .toSorted((a, b) => millisBetween(b.start, a.start))
    .map(
      (entry): Node => ({
        entry,
        parent: undefined,
        children: [],
        size: 1,
        failed: entry.error === undefined ? 0 : 1,
      }),
    );
  const byId = new Map<string | undefined, Node>(all.map((node) => [node.entry.id, node]));
  for (const node of all) {
    node.parent = byId.get(node.entry.parentId);
    node.parent?.children.push(node);
  }
  const tops = all.filter((node) => node.parent === undefined);
  // Spans whose parents form a cycle cannot be reached from a top, so they become tops themselves.
  const reached = new Set(tops);
  for (const node of reached) for (const child of node.children) reached.add(child);
  for (const node of all.filter((candidate) => !reached.has(candidate))) {
    Object.assign(node, { parent: undefined, children: [] });
    tops.push(node);
    reached.add(node);
  }
  const nodes = [...reached];
  for (const { parent, size, failed } of nodes.toReversed()) {
    if (parent) Object.assign(parent, { size: parent.size + size, failed: parent.failed + failed });
  }
  return { tops, nodes };
}

/** The paths to failures first, then the upper levels, with the first few and the slowest of many siblings. */
function chooseShown(tops: Node[], nodes: Node[]): Set<Node> {
  if (nodes.length <= MAX_SPAN_ROWS) return new Set(nodes);
  const shown = new Set<Node>();
  const durationOf = ({ entry }: Node): number => millisBetween(entry.start, entry.end);
  const show = (limit: number, pick: (siblings: Node[]) => Node[]): void => {
    const groups = [tops];
    for (const siblings of groups) {
      for (const node of pick(siblings)) {
        if (shown.size < limit) shown.add(node);
      }
      for (const node of siblings) if (shown.has(node)) groups.push(node.children);
    }
  };
  show(MAX_SPAN_ROWS / 2, (siblings) =>
    siblings.filter((node) => node.failed > 0).slice(0, SIBLINGS_WHEN_FOLDING),
  );
  show(MAX_SPAN_ROWS, (siblings) => [
    ...siblings.slice(0, SIBLINGS_WHEN_FOLDING),
    ...siblings.toSorted((a, b) => durationOf(b) - durationOf(a)).slice(0, 1),
  ]);
  return shown;
}

export function toRows(entries: Entry[]): Row[] {
  const { tops, nodes } = link(entries);
  const shown = chooseShown(tops, nodes);
  const rows: Row[] = [];
  const addRows = (siblings: Node[], above: boolean[] | undefined): void => {
    const hidden = siblings.filter((node) => !shown.has(node));
    const visible = siblings.filter((node) => shown.has(node));
    for (const node of visible) {
      const guides = above ? [...above, hidden.length > 0 || node !== visible.at(-1)] : [];
      rows.push({ guides, entry: node.entry });
      addRows(node.children, guides);
    }
    if (hidden.length === 0) return;
    const total = (key: 'size' | 'failed'): number => hidden.reduce((sum, node) => sum + node[key], 0);
    rows.push({ guides: above ? [...above, false] : [], folded: total('size'), failed: total('failed') });
  };
  addRows(tops, undefined);
  return rows;
}
