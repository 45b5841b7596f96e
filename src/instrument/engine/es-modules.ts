// Seeing ES modules as they load, without a loader thread. One that a description names gets a last line, by which it
// reports its exports when it has run.
import { guarded } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { disguise } from '../../scope/bind.js';
import { captureStack, framesIn } from '../explain/frames.js';
import { describedFiles, isBefore } from './catalog.js';
import type { Callback } from './contexts.js';
import { locate } from './copies.js';
import { folderWith, isEsFile, readManifest } from './manifests.js';
import { noteNodeModule } from './node-modules.js';
import { mayHaveLoaderThread, mayPrecedeHook } from './preloads.js';
import { REPORTING_MARK, reportingCode, selfImport } from './reporting-code.js';

type Source = string | ArrayBuffer | Uint8Array;

interface LoadResult {
  format?: string | null;
  source?: Source | null;
}

interface ModuleHooks {
  register?: Callback;
  registerHooks?(hooks: {
    load(url: string, context: object, next: (url: string, context: object) => LoadResult): LoadResult;
  }): unknown;
}

const PART = 'Noticing the ES modules that the app loads';

/** `reads` is Node 20's way, which misses what a loader thread or `require` loads. */
let sight: 'hook' | 'reads' | undefined;
let onBlind: (() => void) | undefined;

/** Undefined for a module that is to stay as it is. */
function withReport(url: string, source: Source, isKnownAsEs: boolean): string | undefined {
  const fullPath = builtin('node:url').fileURLToPath(url);
  const { copy, path = '' } = locate(fullPath) ?? {};
  if (copy === undefined || !describedFiles(copy.package, copy.like).includes(path)) return undefined;
  if (!isKnownAsEs && !isEsFile(fullPath)) return undefined;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const facts = { key: copy.root as string, package: copy.package, version: copy.version, path };
  return text + selfImport(url) + reportingCode(facts, REPORTING_MARK);
}

/** In earlier releases a `load` hook takes `require.cache` away from imported CommonJS, and crashes beside tsx. */
function hasSafeHooks(node: string): boolean {
  return !isBefore(node, { 22: '22.22.3', 24: '24.11.1' }[Number.parseInt(node, 10)] ?? '25.1');
}

function watchHook(modules: ModuleHooks): void {
  modules.registerHooks?.({
    load(url, context, next) {
      const result = next(url, context);
      const { format, source } = result;
      if (format === 'builtin') noteNodeModule(url);
      if (format !== 'module' || !source || !url.startsWith('file:')) return result;
      const reporting = guarded(PART, () => withReport(url, source, true));
      return reporting === undefined ? result : { ...result, source: reporting };
    },
  });
}

/** Node 20 has no hook, but its loader reads each module through the public `fs.promises.readFile`. */
function watchReads(modules: ModuleHooks): void {
  const { promises } = builtin('node:fs');
  const original = promises.readFile as Callback;
  function readFile(this: unknown, ...args: unknown[]): unknown {
    const reading = original.apply(this, args) as Promise<Buffer>;
    const [url] = args;
    if (!(url instanceof URL) || url.protocol !== 'file:') return reading;
    if (framesIn(captureStack(readFile, 1))[0]?.getFileName() !== 'node:internal/modules/esm/load')
      return reading;
    return reading.then((source) => guarded(PART, () => withReport(url.href, source, false)) ?? source);
  }
  promises.readFile = disguise(readFile, original) as typeof promises.readFile;
  const { register } = modules;
  if (register === undefined) return;
  modules.register = disguise(function (this: unknown, ...args: unknown[]): unknown {
    const result = register.apply(this, args);
    noteUnseenLoad();
    return result;
  }, register);
  builtin('node:module').syncBuiltinESMExports();
}

/** `onUnseen` is told if ES modules later begin to load past us. */
export function watchEsModules(onUnseen: () => void): void {
  const modules = builtin('node:module') as ModuleHooks;
  const { node } = process.versions;
  onBlind = onUnseen;
  if (hasSafeHooks(node)) {
    sight = 'hook';
    watchHook(modules);
  } else if (!isBefore(node, '20.12') && isBefore(node, '21') && !mayHaveLoaderThread()) {
    sight = 'reads';
    watchReads(modules);
  }
}

/** Call it when `require` has loaded an ES module. A package that is no library, and depends on none, leads to none. */
export function noteRequired(path: string, isOfLibrary: boolean): void {
  if (sight !== 'reads') return;
  const root = isOfLibrary || !path.includes('node_modules') ? undefined : folderWith('package.json', path);
  const { name, dependencies, peerDependencies } = root === undefined ? {} : readManifest(root);
  if (name === undefined || Object.keys(Object.assign({}, dependencies, peerDependencies)).length > 0)
    noteUnseenLoad();
}

/** Only a hook sees what a loader thread or `require` loads. */
function noteUnseenLoad(): void {
  if (sight !== 'reads') return;
  sight = undefined;
  guarded(PART, () => onBlind?.());
}

/** Whether we see the ES modules of all these packages, if the app loads them. */
export function seesEsModulesOf(packages: readonly string[]): boolean {
  return sight !== undefined && !packages.some(mayPrecedeHook);
}
