// Drawing one trace as lines of text.

import { countSpans, formatDuration } from '../../runtime/text.js';
import { millisBetween } from '../../trace/clock.js';
import { clip, fit, widthOf } from './cells.js';
import { type Entry, type Row, toRows } from './tree.js';

export interface Canvas {
  width: number;
  hasColor: boolean;
}

const COLORS = { bold: 1, dim: 2, red: 31, cyan: 36 };
const DURATION_WIDTH = 8;

/** Levels beyond `maxLevels` are left out on the left, so that a deep name stays readable. */
function indentOf(guides: boolean[], maxLevels: number): string {
  const levels = guides.map((continues, level) => {
    if (level < guides.length - 1) return continues ? '│  ' : '   ';
    return continues ? '├─ ' : '└─ ';
  });
  return levels.length <= maxLevels ? levels.join('') : `…  ${levels.slice(1 - maxLevels).join('')}`;
}

function labelOf(row: Row): string {
  if ('entry' in row) return `${row.entry.error === undefined ? '' : '✗ '}${row.entry.name}`;
  return `… ${countSpans(row.folded)} more${row.failed > 0 ? `, ${row.failed} failed` : ''}`;
}

/** `remark` goes into the heading, for a trace that is not whole. */
export function renderTrace(
  traceId: string,
  entries: [Entry, ...Entry[]],
  remark: string | undefined,
  canvas: Canvas,
): string {
  const { width } = canvas;
  const paint = (color: keyof typeof COLORS, text: string): string =>
    canvas.hasColor && text ? `\x1b[${COLORS[color]}m${text}\x1b[0m` : text;
  const origin = entries.map(({ start }) => start).reduce((a, b) => (millisBetween(a, b) < 0 ? b : a));
  const total = entries.reduce((latest, { end }) => Math.max(latest, millisBetween(origin, end)), 0);
  const failed = entries.filter(({ error }) => error !== undefined).length;
  const interruption = entries.find((entry) => entry.interruption)?.interruption;

  const facts = [
    countSpans(entries.length),
    formatDuration(total),
    failed > 0 && `${failed} failed`,
    interruption && `interrupted by ${interruption}`,
    remark,
  ];
  const summary = facts.filter(Boolean).join(' · ');
  const shownId = widthOf(summary) + 41 <= width ? traceId : traceId.slice(0, 8);
  const lines = [paint('bold', clip(`trace ${shownId} · ${summary}`, width))];

  const maxLabelWidth = Math.floor((width - DURATION_WIDTH - 2) * 0.6);
  const maxLevels = Math.max(Math.floor(maxLabelWidth / 5), 2);
  const rows = toRows(entries).map((row) => ({ row, label: indentOf(row.guides, maxLevels) + labelOf(row) }));
  const labelWidth = Math.min(Math.max(...rows.map(({ label }) => widthOf(label))), maxLabelWidth);
  const barWidth = width - labelWidth - DURATION_WIDTH - 2;
  const cellAt = (millis: number): number => (total > 0 ? Math.round((millis / total) * barWidth) : 0);
  let previousError: string | undefined;

  for (const [index, { row, label }] of rows.entries()) {
    if (!('entry' in row)) {
      lines.push(paint('dim', clip(label, width)));
      continue;
    }
    const { start, end, error } = row.entry;
    const from = Math.min(cellAt(millisBetween(origin, start)), barWidth - 1);
    const length = Math.max(cellAt(millisBetween(origin, end)) - from, 1);
    const duration = formatDuration(Math.max(millisBetween(start, end), 0)).padStart(DURATION_WIDTH);
    const text = `${fit(label, labelWidth)} ${duration} `;
    lines.push(
      (error === undefined ? text : paint('red', text)) +
        paint('dim', '·'.repeat(from)) +
        paint(error === undefined ? 'cyan' : 'red', '█'.repeat(length)) +
        paint('dim', '·'.repeat(Math.max(barWidth - from - length, 0))),
    );
    // An error that travels up through its parents is spelled out once.
    if (error && error !== previousError) {
      const hasChildren = (rows[index + 1]?.row.guides.length ?? 0) > row.guides.length;
      const indent = indentOf([...row.guides, false], maxLevels + 1).slice(0, -3);
      lines.push(paint('red', clip(`${indent}${hasChildren ? '│' : ' '} ↳ ${error}`, width)));
    }
    previousError = error || previousError;
  }
  return lines.join('\n');
}
