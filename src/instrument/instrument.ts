// Spans for Node's HTTP and for the libraries that an app loads.
//
// A library is a description in `libraries/`, in the terms of `library.ts`. `engine/` notices each copy of its packages
// as the app loads it, reads the description only then, and wraps the methods or follows the channels that it names.
// Each call becomes an `Operation`, which is sampled first and described after. Node's own HTTP is in `http/`.
// `requests/` follows each request and job, for its findings and its background work.
// `explain/` adds source lines and the spans of a blocked event loop, for development.

import { checkOptions } from '../config/arguments.js';
import { guarded, warnOnce } from '../diagnostics/warn.js';
import { startMasking } from '../masking/error.js';
import { setMasking } from '../masking/settings.js';
import { processWide } from '../runtime/process-wide.js';
import { following } from '../trace/following.js';
import { checkBundleNow, checkBundleSoon } from './engine/bundle-check.js';
import { addDescription, infoByName, isInRange, isOurs, libraryOfPackage } from './engine/catalog.js';
import { checkDescription } from './engine/check-description.js';
import {
  type Copy,
  copies,
  forgetUnknown,
  type LoadedFile,
  listenForCopies,
  listensForCopies,
} from './engine/copies.js';
import { findModules } from './engine/given-modules.js';
import { scanLoaded, watchLoads } from './engine/loads.js';
import { printNewRows, printRowsFrom } from './engine/print-report.js';
import { type LoadedLibrary, reportOn } from './engine/report.js';
import { TracedLibrary } from './engine/traced-library.js';
import { loadUnseen } from './engine/unseen-loads.js';
import { chooseExplaining } from './explain/switch.js';
import type { Library } from './library.js';
import type { LibraryInfo } from './library-info.js';
import type { InstrumentOptions } from './options.js';
import { followRequest } from './requests/request-trace.js';
import { changeSettings, forgetOptions, settings } from './settings.js';

/** What `instrument()` returns. */
export interface Instrumentation {
  /** Stops all tracing of libraries, and forgets the options. The wrapped methods only pass their calls on from then. */
  disable(): void;
  /** The libraries that the process has loaded so far, with a row for each copy that says whether it is traced. */
  libraries(): LoadedLibrary[];
}

/** By their names. One is made when it is first turned on. */
const traced = new Map<string, TracedLibrary>();
/** The user's libraries that the app had loaded before they were described. */
const describedLate = new Set<string>();

const INSTRUMENTATION: Instrumentation = {
  disable(): void {
    engine.isOn = false;
    forgetOptions();
    for (const library of traced.values()) library.turn(false);
    following.follow = undefined;
    chooseExplaining(false);
  },
  libraries(): LoadedLibrary[] {
    checkBundleNow();
    return reportOn(traced);
  },
};

/** A process may have two copies of this package, as one in a bundle and one in a flag. The first traces for both. */
export const engine = processWide('engine', () => ({ isOn: false as boolean, apply }));

function take(copy: Copy, path?: string, file?: LoadedFile): void {
  const library = traced.get(libraryOfPackage.get(copy.package) as string);
  if (library?.tracer.isOn) library.take(copy, path, file);
  else if (path === undefined) printNewRows();
}

function describe(library: Library): void {
  const { package: name } = library;
  if (isOurs(name)) warnOnce(`tracehost traces ${name} itself, and ignores its description in libraries.`);
  else if (addDescription(library)) {
    // Before the first call nothing was watched, and `loadUnseen` works out for itself what may have loaded.
    if (forgetUnknown(name).length > 0 && listensForCopies()) describedLate.add(name);
    if ([...(traced.get(name)?.copies.keys() ?? [])].some(({ like }) => isInRange(like, library.versions)))
      warnOnce(
        `A further description of ${name} came after it had loaded, and is ignored. Give all in one call.`,
      );
  }
}

function isWanted(name: string, { needsOption }: LibraryInfo): boolean {
  const { only, except } = settings;
  const isListed = (only?.includes(name) ?? true) && !except?.includes(name);
  return isListed && (needsOption === undefined || settings[needsOption] === true);
}

function turn(name: string, info: LibraryInfo, isOn: boolean): void {
  if (isOn === (traced.get(name)?.tracer.isOn ?? false)) return;
  const library = traced.get(name) ?? new TracedLibrary(name, info);
  traced.set(name, library);
  library.turn(isOn);
  if (!isOn) return;
  for (const copy of copies.filter((one) => libraryOfPackage.get(one.package) === name)) {
    library.take(copy);
    for (const [path, files] of copy.files) for (const file of files) library.take(copy, path, file);
  }
  loadUnseen(info, describedLate.has(name));
}

function loadAllUnseen(): void {
  for (const { tracer, info } of traced.values()) if (tracer.isOn) loadUnseen(info, false);
}

function apply(options: InstrumentOptions): Instrumentation {
  // First, since `only`, `except` and `modules` may name them.
  const described = Array.isArray(options.libraries) ? options.libraries : [];
  described.forEach(checkDescription);
  described.forEach(describe);
  const addModules = findModules(checkOptions('modules', options.modules));
  changeSettings(options);
  setMasking({ keepQuery: settings.keepQuery ?? [], redact: settings.redact ?? [] });
  startMasking();
  following.follow = followRequest;
  engine.isOn = true;
  printRowsFrom(undefined);
  listenForCopies(take);
  const isFirst = watchLoads(loadAllUnseen);
  if (!isFirst && described.length > 0) scanLoaded();
  for (const [name, info] of infoByName)
    guarded(`Instrumenting ${name}`, () => turn(name, info, isWanted(name, info)));
  addModules();
  if (isFirst) checkBundleSoon((name) => traced.get(name)?.noteBundled());
  chooseExplaining(settings.explain);
  printRowsFrom(() => reportOn(traced));
  return INSTRUMENTATION;
}

/**
 * Traces HTTP, frameworks and clients on the global provider, in every copy that the app loads. There is one set of
 * settings, so a later call changes only the options that it names.
 *
 * @example
 * ```ts
 * import 'tracehost/register';
 * import { instrument } from 'tracehost/instrument';
 *
 * instrument({ ignoreIncoming: ['/health'], propagateTo: [/\.internal$/] });
 * ```
 */
export function instrument(options?: InstrumentOptions): Instrumentation {
  return engine.apply(checkOptions('options', options));
}
