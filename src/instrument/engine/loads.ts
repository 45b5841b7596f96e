// Seeing each file as the app loads it, in this thread, without loading anything.

import { guarded, warnFault } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { readVariable } from '../../runtime/environment.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import { processWide } from '../../runtime/process-wide.js';
import type { ReportedFile, SharedValues } from '../../runtime/shared-keys.js';
import { filesOf, seamsOf } from './catalog.js';
import { type Undo, undoAll } from './channels.js';
import {
  addCopy,
  addFile,
  adoptSeen,
  type CopyListener,
  copies,
  copyListeners,
  type Located,
  loadedFilesOf,
  locate,
} from './copies.js';
import { REPORTING_MARK, reportingCode, selfImport } from './reporting-code.js';
import { isBefore } from './versions.js';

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
  }): { deregister(): void };
}

const PART = 'Noticing the packages that the app loads';

let stopWatching: Undo | undefined;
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
function hasSafeHooks(): boolean {
  const { node } = process.versions;
  const since = { 22: '22.22.3', 24: '24.11.1' }[Number.parseInt(node, 10)] ?? '25.1';
  return seesCommonJs() && !isBefore(node, since) && internals().registerHooks !== undefined;
}

/**
 * A file's imports are all read before any of them runs, so a hook sees them only when a flag has set it up, and no
 * earlier preload has imported anything. Node runs those of `--require` first, and those of NODE_OPTIONS before others.
 */
export function seesEsModules(): boolean {
  const flags = [readVariable('NODE_OPTIONS'), ...process.execArgv].join(' ');
  const preloads = [/(?:^|\s)(?:--require|-r)[=\s]+(\S+)/g, /(?:^|\s)--import[=\s]+(\S+)/g].flatMap((flag) =>
    [...flags.matchAll(flag)].map(([, preload]) => preload as string),
  );
  const first = preloads.find((preload) => !/(?:^"?|[\\/])tsx(?:"?$|[\\/])/.test(preload)) ?? '';
  return hasSafeHooks() && /tracehost(?:-[^\\/]*[\\/]package)?[\\/](?:dist[\\/]\w+[\\/])?auto\b/.test(first);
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
  if (isByApp) found.copy.isGuess = false;
  guarded(PART, () => addFile(found.copy, found.file, module.exports));
}

/** Takes in what was loaded while we did not watch. */
export function scanLoaded(): void {
  adoptSeen();
  if (stopWatching !== undefined || !seesCommonJs()) return;
  // An ES module may be in the cache because we have required it.
  const { isModuleNamespaceObject } = builtin('node:util').types;
  for (const [path, module] of Object.entries(internals()._cache ?? {}))
    if (module?.loaded) noteCommonJs(locateSafely(path), module, !isModuleNamespaceObject(module.exports));
}

/** A CommonJS file passes here once, with its real path, whether it is required or imported. */
function watchCommonJs(): Undo {
  const { prototype } = internals();
  const original = prototype.load;
  let isOn = true;
  function load(this: CommonJsModule, path: string): unknown {
    // A package is known before those that it requires, so that its parts never seem to be used alone.
    const found = isOn ? locateSafely(path) : undefined;
    loadsUnderWay++;
    try {
      const result = original.call(this, path);
      if (isOn) noteCommonJs(found, this, !isLoadingForUs);
      return result;
    } finally {
      loadsUnderWay--;
    }
  }
  prototype.load = load;
  return () => {
    isOn = false;
    if (prototype.load === load) prototype.load = original;
  };
}

/**
 * When a loader thread gives the source of a CommonJS file, as tsx does for `.cts` on Node 20, that file and all that it
 * requires run past `load`. They are still resolved here, and we find each in the cache at the next `require` or microtask.
 */
function watchPastLoad(): Undo {
  const modules = internals();
  const original = modules._resolveFilename;
  const awaited = new Set<string>();
  let isOn = true;
  function takeLoaded(): void {
    for (const path of awaited) {
      const module = modules._cache?.[path];
      // Also one that is still loading, so that a package is known before its parts.
      const found = module && isOn ? locateSafely(path) : undefined;
      if (module?.loaded && awaited.delete(path)) noteCommonJs(found, module, true);
    }
  }
  function takeLast(): void {
    takeLoaded();
    awaited.clear();
  }
  function resolve(this: unknown, ...args: unknown[]): string {
    const path = original.apply(this, args);
    if (!isOn || loadsUnderWay > 0 || isLoadingForUs) return path;
    takeLoaded();
    if (!path.includes('node_modules') || modules._cache?.[path]?.loaded) return path;
    if (awaited.size === 0) Promise.resolve().then(takeLast);
    awaited.add(path);
    return path;
  }
  modules._resolveFilename = resolve;
  return () => {
    isOn = false;
    if (modules._resolveFilename === resolve) modules._resolveFilename = original;
  };
}

/** An ES module with a seam gets a last line, by which it reports its exports when it has run. */
function withReport(url: string, result: LoadResult): LoadResult {
  const found = locate(builtin('node:url').fileURLToPath(url));
  if (found === undefined || !result.source) return result;
  const { copy, file } = found;
  if (!seamsOf(copy.package, copy.like).some((seam) => filesOf(seam, ['esFile']).includes(file)))
    return result;
  const text = typeof result.source === 'string' ? result.source : new TextDecoder().decode(result.source);
  // Our other build may have a hook too.
  if (text.includes(REPORTING_MARK)) return result;
  const facts = { key: copy.root as string, package: copy.package, version: copy.version, file };
  return { ...result, source: text + selfImport(url) + reportingCode(facts, REPORTING_MARK) };
}

function watchEsModules(): Undo {
  const hooks = internals().registerHooks?.({
    load(url, context, next) {
      const result = next(url, context);
      try {
        return result.format === 'module' && url.startsWith('file:') ? withReport(url, result) : result;
      } catch (error) {
        warnFault(PART, error);
        return result;
      }
    },
  });
  return () => hooks?.deregister();
}

function watchReports(): Undo {
  const reported = processWide('reported-files', (): SharedValues['reported-files'] => []);
  function take({ key, file, exports, ...facts }: ReportedFile): void {
    const copy = addCopy(key, { ...facts, root: undefined, isGuess: false });
    addFile(copy, file, exports);
  }
  reported.listeners ??= new Set();
  reported.listeners.add(take);
  reported.forEach(take);
  return () => reported.listeners?.delete(take);
}

/** Tells `listener` of every copy and file, those already loaded too. Node is hooked for as long as anyone listens. */
export function watchLoads(library: string, listener: CopyListener): Undo {
  if (stopWatching === undefined) {
    scanLoaded();
    const undos = [watchReports()];
    if (seesCommonJs()) undos.push(watchCommonJs(), watchPastLoad());
    if (hasSafeHooks()) undos.push(watchEsModules());
    stopWatching = undoAll(undos);
  }
  copyListeners.set(listener, library);
  for (const copy of [...copies]) {
    listener(copy);
    for (const [file, exports] of loadedFilesOf(copy)) listener(copy, file, exports);
  }
  return () => {
    if (!copyListeners.delete(listener) || copyListeners.size > 0) return;
    stopWatching?.();
    stopWatching = undefined;
  };
}
