// When the app is searched for bundled libraries: once, after it has had the time to pass them as `modules`.
import { guarded } from '../../diagnostics/warn.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitHolder } from '../../lifecycle/participants.js';
import { onDemand } from '../../runtime/on-demand.js';
import { startTimer } from '../../runtime/timers.js';

const DELAY_MILLIS = 1000;

/** The files at which the app starts, beside the process's own entry, such as a Lambda function's. */
export const otherEntries: string[] = [];

let pending: (() => void) | undefined;

/** Tells `onFound` of each library, in a second or as the process ends. */
export function checkBundleSoon(onFound: (name: string) => void): void {
  // A package's own command, such as a test runner, is not the user's to build.
  const entries = [...process.argv.slice(1, 2), ...otherEntries].filter(
    (file) => !file.includes('node_modules'),
  );
  if (entries.length === 0) return;
  const holder: ExitHolder = { printHeld: checkBundleNow };
  const timer = startTimer(DELAY_MILLIS, checkBundleNow);
  exitCoordinator().addHolder(holder);
  pending = () => {
    pending = undefined;
    clearTimeout(timer);
    exitCoordinator().removeHolder(holder);
    onDemand<typeof import('./bundles.js')>().librariesBundledIn(entries).forEach(onFound);
  };
}

export function checkBundleNow(): void {
  if (pending !== undefined) guarded('Looking for bundled libraries', pending);
}
