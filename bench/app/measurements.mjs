// The three measurements. Those that compare give a Map from each side to its figures.
import { moveToCore } from '../cores.mjs';
import { shuffled } from '../shuffled.mjs';
import { launch } from './launch.mjs';
import { SIDES, TRACEHOST } from './sides.mjs';

export const SLICE_REQUESTS = 100;
export const HEAP_REQUESTS = [20_000, 200_000];
/** V8 keeps optimizing the service for about 10,000 requests. */
const MOST_WARM_UP_SLICES = 100;
const START_UP_ROUNDS = 7;

/**
 * `micros` has the CPU time of a request in each slice. A slice is charged until every side has had its turn, and the
 * next begins there, so exports and collections that come after the responses count.
 */
export async function measureCpu(line, { slices, profilePath }) {
  const services = await Promise.all(SIDES.map((side) => launch(line, side)));
  const ours = services[SIDES.indexOf(TRACEHOST)];
  for (const service of services) moveToCore(service, 0);
  const takeTurns = async () => {
    for (const service of shuffled(services)) await service.serve(SLICE_REQUESTS);
    return Promise.all(services.map((service) => service.ask('cpuMicros')));
  };

  const readings = [];
  for (let slice = 0; slice < Math.min(slices, MOST_WARM_UP_SLICES); slice++) readings[0] = await takeTurns();
  if (profilePath) await ours.ask('startProfile');
  for (let slice = 0; slice < slices; slice++) readings.push(await takeTurns());
  if (profilePath) await ours.ask('writeProfile', profilePath);

  const spans = await Promise.all(services.map((service) => service.stop()));
  const microsOf = (index) =>
    readings.slice(1).map((after, slice) => (after[index] - readings[slice][index]) / SLICE_REQUESTS);
  return new Map(SIDES.map((side, index) => [side, { micros: microsOf(index), spans: spans[index] }]));
}

/** The milliseconds from the start of the process until the service listens, in each round. */
export async function measureStartUp(line) {
  const millis = new Map(SIDES.map((side) => [side, []]));
  for (let round = 0; round < START_UP_ROUNDS; round++) {
    for (const side of shuffled(SIDES)) {
      const service = await launch(line, side);
      millis.get(side).push(service.startUpMillis);
      await service.stop();
    }
  }
  return millis;
}

/** The bytes of our side's heap at each of `HEAP_REQUESTS`, with no span left in the queue. */
export async function measureHeap(line) {
  const service = await launch(line, TRACEHOST, ['--expose-gc']);
  const bytes = [];
  for (const [index, requests] of HEAP_REQUESTS.entries()) {
    await service.serve(requests - (HEAP_REQUESTS[index - 1] ?? 0));
    await service.untilExported();
    bytes.push(await service.ask('heapBytes'));
  }
  await service.stop();
  return bytes;
}
