// How long this thread was ready to run while the machine ran something else. Time on the CPU would not do in its
// place, since a thread that waits in `execSync` or for a disk uses none, and does block.
import { builtin } from '../../runtime/builtin.js';

const LINUX_COUNTERS = '/proc/thread-self/schedstat';

/** The result gives the milliseconds since its last call. It gives 0 where the system does not tell. */
export function measureCpuWaits(): () => number {
  // Taken now, since a test may mock it.
  const { readFileSync } = builtin('node:fs');
  function read(): number {
    try {
      return Number(readFileSync(LINUX_COUNTERS, 'utf8').split(' ')[1]) / 1e6;
    } catch {
      return Number.NaN;
    }
  }
  let total = read();
  if (Number.isNaN(total)) return () => 0;
  return () => {
    const before = total;
    total = read();
    return total - before || 0;
  };
}
