// Turning the cases into tables, the worst first.
import { table } from '../report.mjs';

const mean = (samples) => samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
const rounded = (number) => Number(number.toPrecision(Math.abs(number) < 100 ? 2 : 3)).toLocaleString('en');

/** The mean of what one side costs more than another, turn by turn, and twice its standard error. */
function difference(side, other) {
  const samples = side.micros.map((sample, turn) => sample - other.micros[turn]);
  const micros = mean(samples);
  const variance = mean(samples.map((sample) => (sample - micros) ** 2));
  return { micros, doubt: 2 * Math.sqrt(variance / (samples.length - 1)) };
}

function addedCell(side, untraced) {
  const { micros, doubt } = difference(side, untraced);
  return `${rounded(micros)} µs ±${rounded(doubt)}`;
}

function verdictOn({ ours, official }) {
  const { micros, doubt } = difference(ours, official);
  if (Math.abs(micros) <= doubt) return 'within noise';
  return micros > 0 ? '**dearer**' : 'cheaper';
}

/** What ours costs more than `rival`, as a share of that side's whole cost. */
const gapOf = (row, rival) => difference(row.ours, row[rival]).micros / mean(row[rival].micros);
const worstFirst = (rows, rival) =>
  rows.filter((row) => row[rival]).sort((a, b) => gapOf(b, rival) - gapOf(a, rival));

const HEADER = ['Subject', 'Operation', 'Untraced', 'Ours adds'];
const cellsOf = ({ subject, name, untraced, ours }) => [
  subject,
  name,
  `${rounded(mean(untraced.micros))} µs`,
  addedCell(ours, untraced),
];

export function toMarkdown(rows) {
  const compared = worstFirst(rows, 'official').map((row) => [
    ...cellsOf(row),
    addedCell(row.official, row.untraced),
    `${rounded(row.ours.spans)}, ${rounded(row.official.spans)}`,
    verdictOn(row),
  ]);
  const alone = worstFirst(
    rows.filter((row) => !row.official),
    'untraced',
  ).map((row) => [...cellsOf(row), rounded(row.ours.spans)]);
  return [
    compared.length > 0 && table([...HEADER, 'The official adds', 'Spans of each', 'Ours is'], compared),
    alone.length > 0 && `Without an official instrumentation:\n\n${table([...HEADER, 'Spans'], alone)}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
