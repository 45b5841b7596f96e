// How long this thread was ready to run while the machine ran something else. Time on the CPU would not do in its
// place, since a thread that waits in `execSync` or for a disk uses none, and does block.
import { builtin } from '../../runtime/builtin.js';

const LINUX_COUNTERS = '/proc/thread-self/schedstat';
// The profiler wakes a sleeping thread for each sample. It then waits for a CPU only to sleep on, after a very short turn.
const FEWEST_WAKINGS = 4;
const WAKING_MILLIS = 0.2;

/** The result gives the milliseconds since its last call. It gives 0 where the system does not tell. */
export function measureCpuWaits(): () => number {
  // Taken now, since a test may mock it.
  const { readFileSync } = builtin('node:fs');
  /** The milliseconds on a CPU and waiting for one, and the number of turns on one. */
  function read(): [ran: number, waited: number, turns: number] | undefined {
    try {
      const [ran, waited, turns] = readFileSync(LINUX_COUNTERS, 'utf8').split(' ');
      return [Number(ran) / 1e6, Number(waited) / 1e6, Number(turns)];
    } catch {
      return undefined;
    }
  }
  let totals = read();
  if (totals === undefined) return () => 0;
  return () => {
    const before = totals;
    totals = read();
    if (before === undefined || totals === undefined) return 0;
    const turns = totals[2] - before[2];
    const wasAsleep = turns >= FEWEST_WAKINGS && totals[0] - before[0] < turns * WAKING_MILLIS;
    return wasAsleep ? 0 : totals[1] - before[1] || 0;
  };
}
