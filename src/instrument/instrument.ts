// Spans for Node's HTTP and for the libraries that an app loads.
//
// A library is a description in `libraries/`, in the terms of `library.ts`. `engine/` notices each copy of its packages
// as the app loads it, reads the description only then, and wraps the methods or subscribes to the channels that it
// names. Each call becomes an `Operation`, which samples first and then asks `conventions/` for a name and attributes.
// Node's own HTTP is always there, and has `http/` in place of a description. `explain/` adds source lines and the
// spans of a blocked event loop, for development.
import { guarded } from '../diagnostics/warn.js';
import { startMasking } from '../masking/error.js';
import { setMasking } from '../masking/settings.js';
import { checkInstrumentOptions } from './check-options.js';
import { takeOver } from './engine/active.js';
import { givenModules } from './engine/given-modules.js';
import { type LoadedLibrary, loadedLibraries, printNewRows } from './engine/report.js';
import { TracedLibrary } from './engine/traced-library.js';
import { chooseExplaining } from './explain/switch.js';
import { BUILT_IN } from './http/built-in.js';
import { LIBRARY_NAMES } from './libraries/index.js';
import type { InstrumentOptions } from './options.js';

/** What `instrument()` returns. */
export interface Instrumentation {
  /** Stops tracing, and restores every method that was wrapped. */
  disable(): void;
  /** The libraries that the process has loaded so far, with a row for each copy that says whether it is traced. */
  libraries(): LoadedLibrary[];
}

/**
 * Traces HTTP, frameworks and database clients on the global provider, in every copy that the app loads. It needs no
 * loader thread. A later call takes the libraries that it traces over from an earlier one.
 *
 * @example
 * ```ts
 * import 'tracehost/auto';
 * import { instrument } from 'tracehost/instrument';
 *
 * instrument({ ignoreIncoming: ['/health'], propagateTo: [/\.internal$/] });
 * ```
 */
export function instrument(options?: InstrumentOptions): Instrumentation {
  const given = checkInstrumentOptions(options);
  const modules = givenModules(given.modules);
  setMasking(given);
  startMasking();
  const libraries = LIBRARY_NAMES.filter(
    (name) => (given.only?.includes(name) ?? true) && !given.except?.includes(name),
  ).map((name) => new TracedLibrary(name, given));
  for (const library of libraries) takeOver(library);
  for (const library of libraries)
    guarded(`Instrumenting ${library.name}`, () =>
      library.enable(BUILT_IN[library.name], modules.get(library.name)),
    );
  const withdrawChoice = chooseExplaining(given.explain);
  printNewRows();
  return {
    disable(): void {
      for (const library of libraries) library.disable();
      withdrawChoice();
    },
    libraries: loadedLibraries,
  };
}
