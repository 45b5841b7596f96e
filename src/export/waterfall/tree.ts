// Arranging a trace's spans as the rows of a tree, and folding away what does not fit.
import { byStart, millisCovered } from '../../findings/calls.js';
import { groupBy } from '../../runtime/group-by.js';
import { type Entry, likenessOf } from './entry.js';

/** Like siblings, or the spans that were folded away under one parent. `guides` has a flag a level: more rows follow there. */
export type Row = { guides: boolean[] } & ({ entries: Node['entries'] } | { folded: number; failed: number });

interface Node {
  entries: [Entry, ...Entry[]];
  parent: Node | undefined;
  children: Node[];
  /** These two count the node's spans and all below them. */
  size: number;
  failed: number;
}

const MAX_SPAN_ROWS = 100;
const SIBLINGS_WHEN_FOLDING = 12;
const FEWEST_IN_A_ROW = 3;

/** Like siblings share a node, and the children of them all are siblings under it. */
function toNodes(siblings: Entry[], parent?: Node): Node[] {
  const fewest = parent && parent.entries.length > 1 ? 2 : FEWEST_IN_A_ROW;
  return [...groupBy(siblings.sort(byStart), likenessOf).values()]
    .flatMap(
      (alike) => (alike.length < fewest ? alike.map((entry) => [entry]) : [alike]) as Node['entries'][],
    )
    .sort(([a], [b]) => byStart(a, b))
    .map((entries) => ({
      entries,
      parent,
      children: [],
      size: entries.length,
      failed: entries[0].error === undefined ? 0 : entries.length,
    }));
}

/** The nodes breadth first, and those at the top. No recursion, since a trace may be thousands deep. */
function link(entries: Entry[]): { tops: Node[]; nodes: Node[] } {
  const ids = new Set<string | undefined>(entries.map(({ id }) => id));
  const unplaced = groupBy(entries, ({ parentId }) => (ids.has(parentId) ? parentId : undefined));
  const takeChildren = (id: string | undefined): Entry[] => {
    const children = unplaced.get(id) ?? [];
    unplaced.delete(id);
    return children;
  };
  const tops = toNodes(takeChildren(undefined));
  const nodes = [...tops];
  for (const node of nodes) {
    node.children = toNodes(
      node.entries.flatMap(({ id }) => takeChildren(id)),
      node,
    );
    for (const child of node.children) nodes.push(child);
  }
  for (const { parent, size, failed } of nodes.toReversed()) {
    if (parent) Object.assign(parent, { size: parent.size + size, failed: parent.failed + failed });
  }
  // Spans whose parents form a cycle cannot be reached from a top, so they become tops themselves.
  const cyclic = toNodes([...unplaced.values()].flat());
  return { tops: tops.concat(cyclic), nodes: nodes.concat(cyclic) };
}

/** The paths to failures first, then the upper levels, with the first few and the slowest of many siblings. */
function chooseShown(tops: Node[], nodes: Node[]): Set<Node> {
  if (nodes.length <= MAX_SPAN_ROWS) return new Set(nodes);
  const shown = new Set<Node>();
  const durationOf = ({ entries }: Node): number => millisCovered(entries);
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
      rows.push({ guides, entries: node.entries });
      addRows(node.children, guides);
    }
    if (hidden.length === 0) return;
    const total = (key: 'size' | 'failed'): number => hidden.reduce((sum, node) => sum + node[key], 0);
    rows.push({ guides: above ? [...above, false] : [], folded: total('size'), failed: total('failed') });
  };
  addRows(tops, undefined);
  return rows;
}
