// Turning the measurements into tables: a full one for the terminal, and one with every Node for the manual.
import { compactTable, median, spreadOf, table, times } from '../report.mjs';
import { HEAP_REQUESTS } from './measurements.mjs';
import { OFFICIAL, TRACEHOST, UNTRACED, UNTRACED_AGAIN } from './sides.mjs';

/** Under six bytes for each further request, which is less than any object. */
const FLAT_HEAP_GROWTH_BYTES = 1e6;

/** Each gives the ids of the two sides whose added costs are divided. */
const RATIOS = {
  timesCheaper: { heading: 'Times cheaper', pairFor: (side) => [OFFICIAL.id, side.id] },
  againstCutDown: { heading: 'Than the cut-down', pairFor: (side) => ['cut-down', side.id] },
  timesOurs: { heading: 'Times ours', pairFor: (side) => [side.id, side.comparedWith ?? TRACEHOST.id] },
};

const isUntraced = (id) => id === UNTRACED.id || id === UNTRACED_AGAIN.id;
const signed = (number) => `${Math.round(number) > 0 ? '+' : ''}${Math.round(number)}`;
const count = (number) => number.toLocaleString('en');
const plusOrMinus = (samples, digits = 0) =>
  samples.length > 1 ? ` ±${spreadOf(samples).toFixed(digits)}` : '';

/** In each round. A traced side is held against the mean of the two untraced ones, and the second against the first. */
function baselineFor(id, micros) {
  const [first, second] = [micros[UNTRACED.id], micros[UNTRACED_AGAIN.id]];
  return isUntraced(id) || !second ? first : first.map((sample, round) => (sample + second[round]) / 2);
}

const addedBy = (id, micros) =>
  baselineFor(id, micros).map((baseline, round) => micros[id][round] - baseline);

const microsCell = (samples) => `${Math.round(median(samples))} µs${plusOrMinus(samples)}`;

function shareCell(id, micros) {
  const baseline = baselineFor(id, micros);
  const shares = addedBy(id, micros).map((added, round) => (100 * added) / baseline[round]);
  return `${signed(median(shares))}%${plusOrMinus(shares)}`;
}

/** The rounds' own ratios, or undefined where the side has none. Infinity stands for a divisor that seemed free. */
function ratiosOf(kind, side, micros) {
  const pair = RATIOS[kind].pairFor(side);
  if (kind === 'againstCutDown' && side.id === OFFICIAL.id) return undefined;
  if (pair[0] === pair[1] || pair.some((id) => isUntraced(id) || !micros[id])) return undefined;
  const [dividends, divisors] = pair.map((id) => addedBy(id, micros));
  return dividends.map((dividend, round) => (divisors[round] > 0 ? dividend / divisors[round] : Infinity));
}

function ratioCell(ratios) {
  if (!ratios) return '';
  const ratio = median(ratios);
  if (!Number.isFinite(ratio) || ratio < 0) return 'lost in noise';
  if (!Number.isFinite(spreadOf(ratios))) return `${times(ratio)}, unsteady`;
  // Near 1, as between two builds, a tenth is too coarse.
  return ratio < 2
    ? `${ratio.toFixed(2)}×${plusOrMinus(ratios, 2)}`
    : `${times(ratio)}${plusOrMinus(ratios, 1)}`;
}

function withTarget(ratios, target) {
  if (!ratios || !target) return ratioCell(ratios);
  const verdict = Number.isFinite(median(ratios)) ? `, ${median(ratios) < target ? 'short' : 'met'}` : '';
  return `${ratioCell(ratios)} (target ${target}×${verdict})`;
}

/** `kind` is `resident` or `oldSpace`. */
const peakOf = (kind, { id }, { megabytes }) => Math.round(median(megabytes[id].map((peaks) => peaks[kind])));

function sizesOf({ micros, starts, warmUpRequests, timedRequests }) {
  const { length } = micros[UNTRACED.id];
  const shared = starts < length ? ` in ${starts} process${starts > 1 ? 'es' : ''} a side` : '';
  return `${length} round${length > 1 ? 's' : ''} of ${count(timedRequests)} requests${shared}, after ${count(warmUpRequests)} to warm up`;
}

function cpuForTerminal(run, _node, result) {
  const { micros, spans } = result;
  const kinds = Object.keys(RATIOS).filter((kind) => run.sides.some((side) => ratiosOf(kind, side, micros)));
  const headings = kinds.map((kind) => RATIOS[kind].heading);
  const rows = run.sides.map((side) => [
    side.title,
    spans[side.id],
    microsCell(micros[side.id]),
    ...(side === UNTRACED ? ['', ''] : [microsCell(addedBy(side.id, micros)), shareCell(side.id, micros)]),
    ...kinds.map((kind) => withTarget(ratiosOf(kind, side, micros), run.ratios?.[kind]?.[side.id])),
    ...['resident', 'oldSpace'].map((kind) => `${peakOf(kind, side, result)} MB`),
  ]);
  const header = [
    'Side',
    'Spans',
    'A request',
    'Added',
    'Share',
    ...headings,
    'Peak memory',
    'Peak old space',
  ];
  return `${sizesOf(result)}.\n\n${table(header, rows)}`;
}

/** One text if all Nodes have the same, or else each one's. */
const merged = (texts, separator) => [...new Set(texts)].join(separator);

function cpuForManual(run, byNode) {
  const results = Object.values(byNode);
  const kinds = Object.keys(run.ratios);
  const rows = run.sides.map((side) => [
    side.title,
    merged(
      results.map(({ spans }) => Number(spans[side.id].toPrecision(2))),
      ' or ',
    ),
    ...results.flatMap(({ micros }) => [
      side === UNTRACED ? microsCell(micros[side.id]) : shareCell(side.id, micros),
      ...kinds.map((kind) => ratioCell(ratiosOf(kind, side, micros))),
    ]),
    results.map((result) => peakOf('resident', side, result)).join(', '),
  ]);
  const columns = Object.keys(byNode).flatMap((node) => [
    `Node ${node}`,
    ...kinds.map((kind) => RATIOS[kind].heading),
  ]);
  const sizes = Object.entries(byNode).map(([node, result]) => `Node ${node}: ${sizesOf(result)}.`);
  const machines = merged(
    results.map(({ machine }) => machine),
    ', and ',
  );
  const caption = `${sizes.join(' ')} On ${machines}.`;
  return `${compactTable(['Set-up', 'Spans', ...columns, 'Peak MB'], rows)}\n\n${caption}`;
}

/** The fastest start, since a busy machine only ever adds time, and adds more than a tracer does. */
function startUpCell({ id }, { millis }) {
  const [own, untraced] = [Math.min(...millis[id]), Math.min(...millis[UNTRACED.id])];
  return id === UNTRACED.id ? `${own} ms` : `${signed(own - untraced)} ms`;
}

const startUpTable = (run, byNode) =>
  table(
    ['Until it listens', ...Object.keys(byNode).map((node) => `Node ${node}`)],
    run.sides.map((side) => [
      side.title,
      ...Object.values(byNode).map((result) => startUpCell(side, result)),
    ]),
  );

const callsTable = (run, byNode) =>
  table(
    ['For a request', ...Object.keys(byNode).flatMap((node) => [`Calls, Node ${node}`, 'Functions'])],
    run.sides
      .filter(({ preload }) => preload)
      .map(({ id, title }) => [
        title,
        ...Object.values(byNode).flatMap(({ counts }) => [count(counts[id].calls), counts[id].functions]),
      ]),
  );

function guaranteesTable(_run, byNode) {
  const results = Object.values(byNode);
  const cell = (samples) => `${median(samples).toFixed(1)} µs${plusOrMinus(samples, 1)}`;
  const rows = Object.keys(results[0].micros).map((name) => [
    name,
    ...results.map(({ micros }) => cell(micros[name])),
  ]);
  const sizes = results.map(
    ({ micros, timedRequests }) =>
      `${Object.values(micros)[0].length} rounds of ${count(timedRequests)} requests.`,
  );
  const header = ['A request pays for', ...Object.keys(byNode).map((node) => `Node ${node}`)];
  return `${compactTable(header, rows)}\n\n${merged(sizes, ' ')}`;
}

function heapTable(_run, _node, { bytes: [early, late] }) {
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;
  const target = `Under ${FLAT_HEAP_GROWTH_BYTES / 1e6} MB, ${late - early < FLAT_HEAP_GROWTH_BYTES ? 'met' : 'missed'}`;
  return table(
    ['Heap', ...HEAP_REQUESTS.map((requests) => `After ${count(requests)} requests`), 'Growth', 'Target'],
    [[TRACEHOST.title, ...[early, late, late - early].map(megabytes), target]],
  );
}

/** By measurement. Each takes the run, the Node and its result. */
export const FOR_TERMINAL = {
  cpu: cpuForTerminal,
  startUp: (run, node, result) => startUpTable(run, { [node]: result }),
  calls: (run, node, result) => callsTable(run, { [node]: result }),
  guarantees: (run, node, result) => guaranteesTable(run, { [node]: result }),
  heap: heapTable,
};

/** By measurement. Each takes the run and its results by Node. */
export const FOR_MANUAL = {
  cpu: cpuForManual,
  guarantees: guaranteesTable,
  calls: callsTable,
  startUp: startUpTable,
};
