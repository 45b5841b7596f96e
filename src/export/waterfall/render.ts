// Drawing one trace as lines of text.

import { millisCovered, textIn } from '../../findings/calls.js';
import { findingsOf } from '../../findings/findings.js';
import { countSpans, formatDuration } from '../../runtime/text.js';
import { millisBetween } from '../../trace/clock.js';
import { clip, fit, widthOf, wrap } from './cells.js';
import { detailsOf, type Entry } from './entry.js';
import { type Row, toRows } from './tree.js';

export interface Canvas {
  width: number;
  hasColor: boolean;
}

const COLORS = { bold: 1, dim: 2, red: 31, yellow: 33, cyan: 36 };
const DURATION_WIDTH = 8;
const MAX_FINDINGS = 10;
/** Less of a statement or an address tells nothing. */
const SHORTEST_SUBJECT = 6;
const SHORTEST_NAME = 24;

/** Levels beyond `maxLevels` are left out on the left, so that a deep name stays readable. */
function indentOf(guides: boolean[], maxLevels: number): string {
  const levels = guides.map((continues, level) => {
    if (level < guides.length - 1) return continues ? '│  ' : '   ';
    return continues ? '├─ ' : '└─ ';
  });
  return levels.length <= maxLevels ? levels.join('') : `…  ${levels.slice(1 - maxLevels).join('')}`;
}

/** Where room is short the subject gives way, and then the name, so that the count and the outcome stay. */
function labelOf(row: Row, indent: string, width: number): string {
  if (!('entries' in row))
    return `${indent}… ${countSpans(row.folded)} more${row.failed > 0 ? `, ${row.failed} failed` : ''}`;
  const [{ name, error }] = row.entries;
  const { subject, outcome } = detailsOf(row.entries);
  const count = row.entries.length > 1 ? ` ×${row.entries.length}` : '';
  const room = width - count.length - (outcome ? widthOf(outcome) + 2 : 0);
  // A statement's name lists its tables, which the statement has too, so that one leaves it half of the room.
  const nameRoom =
    subject && textIn(row.entries[0], 'db.query.text')
      ? Math.max(room / 2, widthOf(indent) + SHORTEST_NAME)
      : Infinity;
  const start = clip(
    `${indent}${error === undefined ? '' : '✗ '}${name}`,
    Math.min(Math.max(room, width / 2), nameRoom),
  );
  const left = room - widthOf(start) - (outcome ? 1 : 2);
  const shown = left >= Math.min(widthOf(subject), SHORTEST_SUBJECT) ? clip(subject, left) : '';
  const details = `${shown} ${outcome}`.trim();
  return start + count + (details && `  ${details}`);
}

/** `remark` goes into the heading, for a block that is not the whole trace. */
export function renderTrace(
  traceId: string,
  entries: Entry[],
  remark: string | undefined,
  canvas: Canvas,
): string {
  const { width } = canvas;
  const paint = (color: keyof typeof COLORS, text: string): string =>
    canvas.hasColor && text ? `\x1b[${COLORS[color]}m${text}\x1b[0m` : text;
  const origin = entries
    .map(({ startTime }) => startTime)
    .reduce((a, b) => (millisBetween(a, b) < 0 ? b : a));
  const total = entries.reduce((latest, { endTime }) => Math.max(latest, millisBetween(origin, endTime)), 0);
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

  const maxLabelWidth = Math.floor((width - DURATION_WIDTH - 2) * 0.7);
  const maxLevels = Math.max(Math.floor(maxLabelWidth / 7), 2);
  const rows = toRows(entries).map((row) => ({
    row,
    label: labelOf(row, indentOf(row.guides, maxLevels), maxLabelWidth),
  }));
  const labelWidth = Math.min(Math.max(...rows.map(({ label }) => widthOf(label))), maxLabelWidth);
  const barWidth = width - labelWidth - DURATION_WIDTH - 2;
  const cellAt = (millis: number): number => (total > 0 ? Math.round((millis / total) * barWidth) : 0);
  let previousError: string | undefined;

  for (const [index, { row, label }] of rows.entries()) {
    if (!('entries' in row)) {
      lines.push(paint('dim', clip(label, width)));
      continue;
    }
    const [{ error }] = row.entries;
    const cells = Array<string>(barWidth).fill('·');
    for (const { startTime, endTime } of row.entries) {
      const from = Math.min(cellAt(millisBetween(origin, startTime)), barWidth - 1);
      cells.fill('█', from, Math.max(cellAt(millisBetween(origin, endTime)), from + 1));
    }
    const text = `${fit(label, labelWidth)} ${formatDuration(millisCovered(row.entries)).padStart(DURATION_WIDTH)} `;
    const color = error === undefined ? 'cyan' : 'red';
    lines.push(
      (error === undefined ? text : paint('red', text)) +
        cells.join('').replace(/·+|█+/g, (run) => paint(run[0] === '·' ? 'dim' : color, run)),
    );
    // An error that travels up through its parents is spelled out once.
    if (error && error !== previousError) {
      const hasChildren = (rows[index + 1]?.row.guides.length ?? 0) > row.guides.length;
      const indent = indentOf([...row.guides, false], maxLevels + 1).slice(0, -3);
      lines.push(paint('red', clip(`${indent}${hasChildren ? '│' : ' '} ↳ ${error}`, width)));
    }
    previousError = error || previousError;
  }

  const findings = findingsOf(entries).map(({ message }) => message);
  if (findings.length > MAX_FINDINGS) {
    const more = findings.splice(MAX_FINDINGS - 1).length;
    findings.push(`And ${more} more findings.`);
  }
  for (const message of findings) lines.push(paint('yellow', `! ${wrap(message, width - 2).join('\n  ')}`));
  return lines.join('\n');
}
