// Where the app's loading cannot be seen, we load the described files ourselves, from the copy that the app resolves.

import { requireBuiltin } from '#require';
import { builtin } from '../../runtime/builtin.js';
import { appFiles } from '../../runtime/installed.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import { startTimer } from '../../runtime/timers.js';
import type { LibraryInfo } from '../library-info.js';
import { describedFiles, isBefore } from './catalog.js';
import { addFile, type Copy, copyAt } from './copies.js';
import { seesEsModulesOf } from './es-modules.js';
import { loadForUs, seesCommonJs } from './loads.js';
import { appAliases, hasEsEntry, isEsFile, rootOf } from './manifests.js';

let appPlaces: string[] | undefined;

/** A library's later packages may be dependencies of its earlier ones, which pnpm hides from the app. */
function installedCopies(packages: string[]): Copy[] {
  const found = new Set<Copy>();
  appPlaces ??= appFiles();
  const places = [...appPlaces];
  const aliases = [...appAliases()].flatMap(([alias, real]) => (packages.includes(real) ? alias : []));
  for (const folder of [...aliases, ...packages])
    for (const place of [...places]) {
      const root = rootOf(folder, place);
      if (root === undefined) continue;
      places.push(`${root}/package.json`);
      // One that can only be loaded as CommonJS will be seen if the app loads it.
      const copy = seesCommonJs() && !hasEsEntry(root) ? undefined : copyAt(root, folder, true);
      if (copy !== undefined) found.add(copy);
    }
  return [...found];
}

/** Under Jest, this `require` is that of the test file's own registry. */
function requireFrom(path: string): NodeJS.Require {
  return (requireBuiltin('node:module') as typeof import('node:module')).createRequire(path);
}

/** Early releases of Node 23 print a warning for it. */
function canRequireEs(): boolean {
  const isOffered = (process.features as { require_module?: boolean }).require_module ?? !seesCommonJs();
  return isOffered && !/^23\.[0-4]\./.test(process.versions.node);
}

function importFile(path: string): Promise<unknown> {
  const url = builtin('node:url').pathToFileURL(path).href;
  return import(/* webpackIgnore: true */ /* turbopackIgnore: true */ /* @vite-ignore */ url);
}

const POLL_MILLIS = 2;
const MAX_POLLS = 5000;

/**
 * Under tsx, Node 20 sends each `require` of a `.cts` entry through its ES loader, and crashes if one meets an import of
 * the same module that is under way. So ours waits for that entry, and is left out for a copy that it has required.
 */
function whenImportIsSafe(copy: Copy, startImport: () => void, polls = 0): void {
  const [entry = ''] = appPlaces ?? [];
  if (!entry.endsWith('.cts')) startImport();
  else if (!requireFrom(entry).cache[entry]?.loaded && polls < MAX_POLLS)
    startTimer(POLL_MILLIS, () => whenImportIsSafe(copy, startImport, polls + 1));
  else if (copy.isOnlyInstalled) startImport();
}

function loadFile(copy: Copy, path: string, isEs: boolean, esEntry: string | undefined): void {
  const fullPath = `${copy.root}/${path}`;
  const require = requireFrom(fullPath);
  // Its main file first, since an inner one may be in a cycle that works only in that order.
  const first = isEs ? esEntry && `${copy.root}/${esEntry}` : copy.root;
  if (!isEs || canRequireEs()) {
    if (first) loadForUs(() => require(first));
    loadForUs(() => addFile(copy, path, { exports: require(fullPath) }));
  }
  // Also after `require`, which under tsx makes an instance of its own.
  if (isEs)
    whenImportIsSafe(copy, () =>
      (first ? importFile(first).then(() => importFile(fullPath)) : importFile(fullPath)).then(
        (exports) => addFile(copy, path, { exports }),
        () => {},
      ),
    );
}

/** `wasLoaded` is for a library that the app had loaded before we had its description. */
export function loadUnseen(info: LibraryInfo, wasLoaded: boolean): void {
  const { hasEsBuild, esEntry, loadsFirstSince = '0' } = info;
  const loadsCommonJs = !seesCommonJs();
  if (!loadsCommonJs && !hasEsBuild) return;
  const packages = Object.keys(info.packages ?? {});
  const mayBeUnseen = wasLoaded || !seesEsModulesOf(packages);
  // Jest cannot import outside a test, and runs no ES module of a package without a flag.
  const loadsEs = hasEsBuild === true && mayBeUnseen && !isInJestSandbox();
  if (!loadsCommonJs && !loadsEs) return;
  for (const copy of installedCopies(packages).filter(({ like }) => !isBefore(like, loadsFirstSince)))
    for (const path of new Set(describedFiles(copy.package, copy.like))) {
      if (!builtin('node:fs').existsSync(`${copy.root}/${path}`)) continue;
      const isEs = isEsFile(`${copy.root}/${path}`);
      if (isEs ? loadsEs : loadsCommonJs) loadFile(copy, path, isEs, esEntry);
    }
}
