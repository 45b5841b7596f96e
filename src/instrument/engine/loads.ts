// Seeing each file as the app loads it, in this thread, without loading anything.

import { warnFault } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import { processWide } from '../../runtime/process-wide.js';
import type { ReportedFile, SharedValues } from '../../runtime/shared-keys.js';
import { addCopy, addFile, foundLoaded, type Located, locate } from './copies.js';
import { noteRequired, watchEsModules } from './es-modules.js';
import { watchNodeModules } from './node-modules.js';

interface CommonJsModule {
  exports: unknown;
  loaded?: boolean;
}

interface ModuleInternals {
  prototype: { load(this: CommonJsModule, path: string): unknown };
  _cache?: Record<string, CommonJsModule | undefined>;
  _resolveFilename(...args: unknown[]): string;
}

const PART = 'Noticing the packages that the app loads';

let isWatching = false;
let isLoadingForUs = false;
let loadsUnderWay = 0;

/** What `load` requires is no sign that the app uses it. */
export function loadForUs(load: () => void): void {
  isLoadingForUs = true;
  try {
    load();
  } catch {
    // A file that does not load for us will not load for the app, which then gets the error itself.
  } finally {
    isLoadingForUs = false;
  }
}

function internals(): ModuleInternals {
  return builtin('node:module') as unknown as ModuleInternals;
}

/** Jest, Bun and Deno have loaders of their own. */
export function seesCommonJs(): boolean {
  return !isInJestSandbox() && !('Bun' in globalThis) && !('Deno' in globalThis);
}

function locateSafely(path: string): Located | undefined {
  try {
    return locate(path);
  } catch (error) {
    warnFault(PART, error);
    return undefined;
  }
}

function noteCommonJs(found: Located | undefined, module: CommonJsModule, isByApp: boolean): void {
  if (found === undefined) return;
  if (isByApp) found.copy.isOnlyInstalled = false;
  addFile(found.copy, found.path, module);
}

/** Takes in what was loaded while we did not watch, or did not know its package. */
export function scanLoaded(): void {
  if (!seesCommonJs()) return;
  // An ES module may be in the cache because we have required it.
  const { isModuleNamespaceObject } = builtin('node:util').types;
  for (const [path, module] of Object.entries(internals()._cache ?? {})) {
    if (!module?.loaded) continue;
    foundLoaded.add(module);
    noteCommonJs(locateSafely(path), module, !isModuleNamespaceObject(module.exports));
  }
}

/** A CommonJS file passes here once, with its real path, whether it is required or imported. */
function watchCommonJs(): void {
  const { prototype } = internals();
  const original = prototype.load;
  const { isModuleNamespaceObject } = builtin('node:util').types;
  function load(this: CommonJsModule, path: string): unknown {
    // A package is known before those that it requires, so that its parts never seem to be used alone.
    const found = locateSafely(path);
    loadsUnderWay++;
    try {
      const result = original.call(this, path);
      noteCommonJs(found, this, !isLoadingForUs);
      if (isModuleNamespaceObject(this.exports) || path.endsWith('.mjs'))
        noteRequired(path, found !== undefined);
      return result;
    } finally {
      loadsUnderWay--;
    }
  }
  prototype.load = load;
}

/**
 * When a loader thread gives the source of a CommonJS file, as tsx does for `.cts` on Node 20, that file and all that it
 * requires run past `load`. They are still resolved here, and we find each in the cache at the next `require` or microtask.
 */
function watchPastLoad(): void {
  const modules = internals();
  const original = modules._resolveFilename;
  /** The files that are loading, one inside the other, and the latest to be resolved. */
  let awaited: string[] = [];
  let isTakingLater = false;
  function takeLoaded(): void {
    // One that is not in the cache by now was only resolved, and may be followed by thousands more.
    awaited = awaited.filter((path) => {
      const module = modules._cache?.[path];
      // Also one that is still loading, so that a package is known before its parts.
      const found = module && locateSafely(path);
      if (module?.loaded) noteCommonJs(found, module, true);
      return module?.loaded === false;
    });
  }
  function takeLast(): void {
    isTakingLater = false;
    takeLoaded();
    awaited = [];
  }
  function resolve(this: unknown, ...args: unknown[]): string {
    const path = original.apply(this, args);
    if (loadsUnderWay > 0 || isLoadingForUs) return path;
    takeLoaded();
    if (!path.includes('node_modules') || modules._cache?.[path]?.loaded || awaited.includes(path))
      return path;
    if (!isTakingLater) Promise.resolve().then(takeLast);
    isTakingLater = true;
    awaited.push(path);
    return path;
  }
  modules._resolveFilename = resolve;
}

function watchReports(): void {
  const reported = processWide('loaded-files', (): SharedValues['loaded-files'] => []);
  function take(file: ReportedFile): void {
    const { key, package: name, version, path } = file;
    const copy = addCopy(key, { package: name, version, root: undefined, isOnlyInstalled: false });
    addFile(copy, path, file);
  }
  reported.take = take;
  reported.forEach(take);
}

/**
 * Notices every copy and file from now on, and those already loaded. Returns false if an earlier call has done so.
 * `onUnseen` is told if ES modules later begin to load past us.
 */
export function watchLoads(onUnseen: () => void): boolean {
  if (isWatching) return false;
  isWatching = true;
  scanLoaded();
  watchReports();
  if (seesCommonJs()) {
    watchCommonJs();
    watchPastLoad();
    watchEsModules(onUnseen);
    watchNodeModules();
  }
  return true;
}
