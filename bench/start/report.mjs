// Turning the starts into a table, and holding them against the target.
import { OFFICIAL, TRACEHOST, UNTRACED } from '../app/sides.mjs';
import { MACHINE } from '../pages.mjs';
import { compactTable, median, spreadOf, table } from '../report.mjs';

/** The most that the flag may add, as a share of what the official default adds. */
const TARGET_SHARE = 0.12;

const HEADINGS = { wall: 'Time until ready', cpu: 'CPU time of the main thread' };

const millis = (samples) => `${Math.round(median(samples))} ms ±${Math.round(spreadOf(samples))}`;
const percent = (share) => `${(share * 100).toFixed(1)}%`;

function verdictOn(ours, official) {
  const limit = TARGET_SHARE * median(official);
  // About a 95% interval for the median.
  const doubt = (3.2 * spreadOf(ours)) / Math.sqrt(ours.length);
  if (ours.length < 5 || Math.abs(median(ours) - limit) < doubt) return 'lost in noise';
  return median(ours) <= limit ? 'met' : 'missed';
}

function rowOf({ title, samples }, clock) {
  const of = (side) => samples.get(side).map((sample) => sample[clock]);
  // Round by round, since the sides of a round ran under the same conditions.
  const addedBy = (side) => of(side).map((sample, round) => sample - of(UNTRACED)[round]);
  const [ours, official] = [addedBy(TRACEHOST), addedBy(OFFICIAL)];
  return [
    title,
    ...[of(UNTRACED), ours, official].map(millis),
    `**${percent(median(ours) / median(official))}**`,
    `${percent(TARGET_SHARE)}, ${verdictOn(ours, official)}`,
  ];
}

const HEADER = [UNTRACED.title, `${TRACEHOST.title} adds`, `${OFFICIAL.title} adds`, 'Share'];

export function forManual(results, rounds) {
  const rows = results.map((result) => rowOf(result, 'wall').slice(0, -1));
  return `${compactTable([HEADINGS.wall, ...HEADER], rows)}\n\n${rounds} rounds, on ${MACHINE}.`;
}

export function toMarkdown(results, rounds) {
  const tables = Object.entries(HEADINGS).map(([clock, heading]) =>
    table(
      [heading, ...HEADER, 'Target'],
      results.map((result) => rowOf(result, clock)),
    ),
  );
  return [`Medians of ${rounds} rounds, ± half the distance between the quartiles.`, ...tables].join('\n\n');
}
