// Seeing each file as the app loads it, in this thread, without loading anything.

import { guarded, warnFault } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import { processWide } from '../../runtime/process-wide.js';
import type { ReportedFile, SharedValues } from '../../runtime/shared-keys.js';
import { describedFiles, isBefore } from './catalog.js';
import { addCopy, addFile, type Located, locate } from './copies.js';
import { REPORTING_MARK, reportingCode, selfImport } from './reporting-code.js';

interface CommonJsModule {
  exports: unknown;
  loaded?: boolean;
}

interface LoadResult {
  format?: string | null;
  source?: string | ArrayBuffer | Uint8Array | null;
}

interface ModuleInternals {
  prototype: { load(this: CommonJsModule, path: string): unknown };
  _cache?: Record<string, CommonJsModule | undefined>;
  _resolveFilename(...args: unknown[]): string;
  registerHooks?(hooks: {
    load(url: string, context: object, next: (url: string, context: object) => LoadResult): LoadResult;
  }): unknown;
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

/** In earlier releases a `load` hook takes `require.cache` away from imported CommonJS, and crashes beside tsx. */
export function hasSafeHooks(): boolean {
  const { node } = process.versions;
  const since = { 22: '22.22.3', 24: '24.11.1' }[Number.parseInt(node, 10)] ?? '25.1';
  return seesCommonJs() && !isBefore(node, since) && internals().registerHooks !== undefined;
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
  for (const [path, module] of Object.entries(internals()._cache ?? {}))
    if (module?.loaded) noteCommonJs(locateSafely(path), module, !isModuleNamespaceObject(module.exports));
}

/** A CommonJS file passes here once, with its real path, whether it is required or imported. */
function watchCommonJs(): void {
  const { prototype } = internals();
  const original = prototype.load;
  prototype.load = function load(path): unknown {
    // A package is known before those that it requires, so that its parts never seem to be used alone.
    const found = locateSafely(path);
    loadsUnderWay++;
    try {
      const result = original.call(this, path);
      noteCommonJs(found, this, !isLoadingForUs);
      return result;
    } finally {
      loadsUnderWay--;
    }
  };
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
  modules._resolveFilename = function resolve(this: unknown, ...args: unknown[]): string {
    const path = original.apply(this, args);
    if (loadsUnderWay > 0 || isLoadingForUs) return path;
    takeLoaded();
    if (!path.includes('node_modules') || modules._cache?.[path]?.loaded || awaited.includes(path))
      return path;
    if (!isTakingLater) Promise.resolve().then(takeLast);
    isTakingLater = true;
    awaited.push(path);
    return path;
  };
}

/** An ES module that a description names gets a last line, by which it reports its exports when it has run. */
function withReport(url: string, result: LoadResult): LoadResult {
  const { copy, path } = locate(builtin('node:url').fileURLToPath(url)) ?? {};
  if (copy === undefined || path === undefined || !result.source) return result;
  if (!describedFiles(copy.package, copy.like).includes(path)) return result;
  const text = typeof result.source === 'string' ? result.source : new TextDecoder().decode(result.source);
  const facts = { key: copy.root as string, package: copy.package, version: copy.version, path };
  return { ...result, source: text + selfImport(url) + reportingCode(facts, REPORTING_MARK) };
}

function watchEsModules(): void {
  internals().registerHooks?.({
    load(url, context, next) {
      const result = next(url, context);
      if (result.format !== 'module' || !url.startsWith('file:')) return result;
      return guarded(PART, () => withReport(url, result)) ?? result;
    },
  });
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

/** Notices every copy and file from now on, and those already loaded. Returns false if an earlier call has done so. */
export function watchLoads(): boolean {
  if (isWatching) return false;
  isWatching = true;
  scanLoaded();
  watchReports();
  if (seesCommonJs()) {
    watchCommonJs();
    watchPastLoad();
  }
  if (hasSafeHooks()) watchEsModules();
  return true;
}
