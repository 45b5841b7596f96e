import { processWide } from '../runtime/process-wide.js';

/** What traces each library now, whichever build or call of `instrument()` set it up. */
export function instrumentedLibraries(): Map<string, { disable(): void }> {
  return processWide('instrumented', () => new Map());
}
