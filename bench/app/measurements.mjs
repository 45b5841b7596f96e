// The measurements. Each gives plain data, with the figures under each side's id.
import { fileURLToPath } from 'node:url';
import { moveToCore } from '../cores.mjs';
import { shuffled } from '../shuffled.mjs';
import { guarantees } from './guarantees.mjs';
import { launch } from './launch.mjs';
import { TRACEHOST, UNSAMPLED } from './sides.mjs';

export const SLICE_REQUESTS = 100;
export const HEAP_REQUESTS = [20_000, 200_000];
/** The last slices of the warm-up are taken just as the timed ones are. */
const SETTLING_SLICES = 3;
const WARM_UP_LANES = 3;
const START_UP_ROUNDS = 7;
/** A whole number of batches, so that each request has its share of the export. */
const COUNTED_REQUESTS = 1024;
const LISTED_FUNCTIONS = 25;

const byId = (sides, figureOf) => Object.fromEntries(sides.map((side, index) => [side.id, figureOf(index)]));
const secondsSince = (start) => `${Math.round((performance.now() - start) / 1000)} s`;

/** Gives each process one slice, in random order, with `lanes` of them at work at a time. */
async function takeTurns(processes, lanes) {
  const waiting = shuffled(processes);
  const lane = async () => {
    while (waiting.length > 0) await waiting.pop().serve(SLICE_REQUESTS);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

/** Profiles `work` in our sides, with everything and with nothing sampled. */
async function profiled(processes, { node, progress }, work) {
  const ours = processes.filter(({ side }) =>
    [TRACEHOST.id, UNSAMPLED.id].includes(side.comparedWith ?? side.id),
  );
  for (const { ask } of ours) await ask('startProfile');
  const result = await work();
  for (const { ask, side } of ours) {
    const path = fileURLToPath(new URL(`../../.tmp/${side.id}-node${node}.cpuprofile`, import.meta.url));
    await ask('writeProfile', path);
    progress(`wrote ${path}; that side's CPU time includes the profiler's`);
  }
  return result;
}

/**
 * The mean CPU time of a request in each process, in microseconds. A median of slices would leave out those with an
 * export or a major collection. The time between a process's turns counts, for the same reason.
 */
async function timeSlices(processes, slices) {
  const read = () => Promise.all(processes.map(({ ask }) => ask('cpuMicros')));
  const before = await read();
  for (let slice = 0; slice < slices; slice++) await takeTurns(processes, 1);
  return (await read()).map((after, index) =>
    Math.round((after - before[index]) / (slices * SLICE_REQUESTS)),
  );
}

/** Starts a process for each side, warms them up, and times these rounds in them. */
async function measureStart(setting, rounds, { warmUp, slices, profile }) {
  const { sides, progress } = setting;
  const startedAt = performance.now();
  const processes = await Promise.all(sides.map((side) => launch(setting, side)));
  const askAll = (command) => Promise.all(processes.map(({ ask }) => ask(command)));
  await askAll('watchMemory');

  // Nothing is timed yet, so the warm-up may use every core.
  for (let slice = SETTLING_SLICES; slice < warmUp; slice++) await takeTurns(processes, WARM_UP_LANES);
  progress(`warm after ${secondsSince(startedAt)}`);

  const micros = [];
  for (const round of rounds) {
    for (const one of processes) moveToCore(one, round);
    for (let slice = 0; slice < Math.min(SETTLING_SLICES, warmUp); slice++) await takeTurns(processes, 1);
    const time = () => timeSlices(processes, slices);
    micros.push(await (profile ? profiled(processes, setting, time) : time()));
    const figures = sides.map(({ id }, index) => `${id} ${micros.at(-1)[index]}`).join(', ');
    progress(`round ${round + 1} is done after ${secondsSince(startedAt)}; µs a request: ${figures}`);
  }
  const megabytes = await askAll('peakMegabytes');
  return { micros, megabytes, spans: await Promise.all(processes.map(({ stop }) => stop())) };
}

/** `micros` has the CPU time of a request in each round, `megabytes` the peaks of each start, and `spans` a request's mean. */
async function cpu(setting, sizes) {
  const rounds = Array.from({ length: sizes.rounds }, (_, round) => round);
  const starts = [];
  for (let start = 0; start < sizes.starts; start++) {
    const own = rounds.filter((round) => Math.floor((round * sizes.starts) / sizes.rounds) === start);
    starts.push(await measureStart(setting, own, sizes));
  }
  const meanSpans = (index) => starts.reduce((sum, { spans }) => sum + spans[index], 0) / starts.length;
  return {
    warmUpRequests: sizes.warmUp * SLICE_REQUESTS,
    timedRequests: sizes.slices * SLICE_REQUESTS,
    starts: sizes.starts,
    micros: byId(setting.sides, (index) => starts.flatMap(({ micros }) => micros.map((all) => all[index]))),
    megabytes: byId(setting.sides, (index) => starts.map(({ megabytes }) => megabytes[index])),
    spans: byId(setting.sides, (index) => Number(meanSpans(index).toFixed(2))),
  };
}

/** For a request: the calls in the tracer's packages, and how many functions most requests call. */
async function calls(setting) {
  const counts = {};
  for (const side of setting.sides.filter(({ preload }) => preload)) {
    const counted = await launch(setting, side, ['--require', './count-calls.cjs']);
    await counted.serve(COUNTED_REQUESTS / 2);
    await counted.ask('takeCalls');
    await counted.serve(COUNTED_REQUESTS);
    const all = (await counted.ask('takeCalls')).map(({ name, count }) => [name, count / COUNTED_REQUESTS]);
    await counted.stop();
    const usual = all.filter(([, count]) => count >= 0.5).sort(([, a], [, b]) => b - a);
    counts[side.id] = {
      calls: Math.round(all.reduce((sum, [, count]) => sum + count, 0)),
      functions: usual.length,
    };
    const busiest = usual.slice(0, LISTED_FUNCTIONS).map(([name, count]) => `${name} ${Math.round(count)}`);
    setting.progress(`${side.id} calls most: ${busiest.join(', ')}`);
  }
  return { counts };
}

/** The milliseconds from the start of the process until the service listens, in each round. */
async function startUp(setting) {
  const millis = byId(setting.sides, () => []);
  for (let round = 1; round <= START_UP_ROUNDS; round++) {
    for (const side of shuffled(setting.sides)) {
      const started = await launch(setting, side);
      millis[side.id].push(Math.round(started.startUpMillis));
      await started.stop();
    }
    setting.progress(`round ${round} of ${START_UP_ROUNDS} is done`);
  }
  return { millis };
}

/** The bytes of our side's heap at each of `HEAP_REQUESTS`, with no span left in the queue. */
async function heap(setting) {
  const ours = await launch(setting, TRACEHOST, ['--expose-gc']);
  const bytes = [];
  for (const [index, requests] of HEAP_REQUESTS.entries()) {
    await ours.serve(requests - (HEAP_REQUESTS[index - 1] ?? 0));
    await ours.untilExported();
    bytes.push(await ours.ask('heapBytes'));
    setting.progress(`${requests} requests are done`);
  }
  await ours.stop();
  return { bytes };
}

export const MEASUREMENTS = { cpu, guarantees, calls, startUp, heap };
