// What each guarantee costs a request. Every slice leaves half of them out, so each slice tells something of all.
import { moveToCore } from '../cores.mjs';
import { median } from '../report.mjs';
import { shuffled } from '../shuffled.mjs';
import { launch } from './launch.mjs';
import { GUARANTEES } from './programs/guarantees.cjs';
import { TRACEHOST } from './sides.mjs';

/** The spans of one batch, so that each slice has one export. */
const SLICE_REQUESTS = 103;
const PATTERNS = 16;
/** No slice leaves this one out, so its cost is the noise. */
const CONTROL = 'Nothing, for the noise';
const TOTAL = 'All of these';
const NAMES = [...Object.keys(GUARANTEES), CONTROL];

const hasEvenBits = (number) => number.toString(2).replaceAll('0', '').length % 2 === 0;

/** The rows of a Hadamard matrix: any two guarantees are kept together as often as apart. */
const patterns = Array.from({ length: PATTERNS }, (_, row) =>
  NAMES.map((_name, column) => hasEvenBits(row & (column + 1))),
);

/** Takes each pattern once. A guarantee costs the mean of the slices that keep it, less that of the others. */
async function costsInPass({ ask, serve }) {
  const costs = NAMES.map(() => 0);
  for (const isKept of shuffled(patterns)) {
    await ask('beginSlice', isKept);
    await serve(SLICE_REQUESTS);
    const share = (await ask('endSlice')) / SLICE_REQUESTS / (PATTERNS / 2);
    for (const column of NAMES.keys()) costs[column] += isKept[column] ? share : -share;
  }
  return costs;
}

/** By name: the median of the passes of one process. */
async function costsInRound(setting, round, { warmUp, slices: passes }) {
  const service = await launch(setting, { ...TRACEHOST, spans: 'some' }, ['--require', './switches.cjs']);
  for (let slice = 0; slice < warmUp; slice += PATTERNS) await costsInPass(service);
  moveToCore(service, round);
  const costs = [];
  while (costs.length < passes) costs.push(await costsInPass(service));
  await service.stop();
  const { [CONTROL]: noise, ...byName } = Object.fromEntries(
    NAMES.map((name, column) => [name, median(costs.map((all) => all[column]))]),
  );
  return { ...byName, [TOTAL]: Object.values(byName).reduce((sum, cost) => sum + cost), [CONTROL]: noise };
}

/** `micros` has each guarantee's cost in each round. */
export async function guarantees(setting, sizes) {
  const rounds = [];
  while (rounds.length < sizes.rounds) {
    rounds.push(await costsInRound(setting, rounds.length, sizes));
    setting.progress(`round ${rounds.length} is done`);
  }
  const figuresOf = (name) => rounds.map((costs) => Number(costs[name].toFixed(1)));
  return {
    micros: Object.fromEntries(Object.keys(rounds[0]).map((name) => [name, figuresOf(name)])),
    timedRequests: sizes.slices * PATTERNS * SLICE_REQUESTS,
  };
}
