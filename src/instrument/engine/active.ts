// What traces each library now, whichever build, release or call of `instrument()` set it up.
import { processWide } from '../../runtime/process-wide.js';

export interface ActiveLibrary {
  readonly name: string;
  disable(): void;
  /** The report's rows. An earlier release has none. */
  rows?(): object[];
}

export function activeLibraries(): Map<string, ActiveLibrary> {
  return processWide('instrumented', () => new Map<string, ActiveLibrary>());
}

export function takeOver(library: ActiveLibrary): void {
  activeLibraries().get(library.name)?.disable();
  activeLibraries().set(library.name, library);
}

export function stepDown(library: ActiveLibrary): void {
  if (activeLibraries().get(library.name) === library) activeLibraries().delete(library.name);
}
