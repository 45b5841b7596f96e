// Turning the measurements into tables, and holding them against the targets.
import { table, times } from '../report.mjs';
import { HEAP_REQUESTS } from './measurements.mjs';
import { SIDES, TRACEHOST, UNTRACED } from './sides.mjs';

/** Under six bytes for each further request, which is less than any object. */
const FLAT_HEAP_GROWTH_BYTES = 1e6;

const mean = (samples) => samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
const isPeer = (side) => side !== UNTRACED && side !== TRACEHOST;

/** The cells for a peer's added cost over ours, and for its target. */
function ratioCells(side, addedBy, target) {
  if (!isPeer(side)) return ['', ''];
  if (addedBy(TRACEHOST) <= 0) return ['lost in noise', ''];
  const ratio = addedBy(side) / addedBy(TRACEHOST);
  return [`**${times(ratio)}**`, target ? `${target}×${ratio < target ? ', missed' : ''}` : ''];
}

function cpuTable(cpu, node) {
  // A mean, since a median would leave out the slices with an export or a major collection.
  const microsOf = (side) => mean(cpu.get(side).micros);
  const addedBy = (side) => microsOf(side) - microsOf(UNTRACED);
  const addedCell = (side) =>
    `${Math.round(addedBy(side))} µs, ${Math.round((100 * addedBy(side)) / microsOf(UNTRACED))}%`;
  return table(
    ['CPU', 'Spans a request', 'A request', 'Added', 'Over ours', 'Target'],
    SIDES.map((side) => [
      side.title,
      Number(cpu.get(side).spans.toFixed(2)),
      `${Math.round(microsOf(side))} µs`,
      side === UNTRACED ? '' : addedCell(side),
      ...ratioCells(side, addedBy, side.cpuTargets?.[node]),
    ]),
  );
}

function startUpTable(startUp) {
  // The fastest, since a busy machine only ever adds time, and adds more than a tracer does.
  const millisOf = (side) => Math.min(...startUp.get(side));
  const addedBy = (side) => millisOf(side) - millisOf(UNTRACED);
  return table(
    ['Start-up', 'Until it listens', 'Added', 'Over ours', 'Target'],
    SIDES.map((side) => [
      side.title,
      `${Math.round(millisOf(side))} ms`,
      side === UNTRACED ? '' : `${Math.round(addedBy(side))} ms`,
      ...ratioCells(side, addedBy, side.startUpTarget),
    ]),
  );
}

function heapTable([early, late]) {
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;
  const verdict = late - early < FLAT_HEAP_GROWTH_BYTES ? '' : ', missed';
  return table(
    [
      'Heap',
      ...HEAP_REQUESTS.map((count) => `After ${count.toLocaleString('en')} requests`),
      'Growth',
      'Target',
    ],
    [
      [
        TRACEHOST.title,
        ...[early, late, late - early].map(megabytes),
        `Under ${FLAT_HEAP_GROWTH_BYTES / 1e6} MB${verdict}`,
      ],
    ],
  );
}

export function toMarkdown({ title, node, cpu, startUp, heap }) {
  return [
    `### ${title}`,
    cpu && cpuTable(cpu, node),
    startUp && startUpTable(startUp),
    heap && heapTable(heap),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** For the manual, which has the figures and not what we aim for: each table loses its last column. */
export const withoutTargets = (markdown) => markdown.replace(/^(\|.*\|)[^|]*\|$/gm, '$1');
