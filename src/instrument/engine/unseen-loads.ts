// Where the app's loading cannot be seen, we load the files with seams ourselves, from the copy that the app resolves.
import { requireBuiltin } from '#require';
import { builtin } from '../../runtime/builtin.js';
import { appFiles } from '../../runtime/installed.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import type { LibraryName } from '../options.js';
import { filesOf, listingOf, packageOf, packagesOf, seamsOf } from './catalog.js';
import { addFile, type Copy, copyAt } from './copies.js';
import { seesCommonJs, seesEsModules } from './loads.js';

/** Not through `resolve`, since a package's `exports` may hide its manifest and its files. */
function rootOf(packageName: string, fromFile: string): string | undefined {
  const { existsSync, realpathSync } = builtin('node:fs');
  const { dirname, join } = builtin('node:path');
  for (let folder = dirname(fromFile); ; folder = dirname(folder)) {
    const root = join(folder, 'node_modules', packageName);
    if (existsSync(root)) return realpathSync(root).replaceAll('\\', '/');
    if (folder === dirname(folder)) return undefined;
  }
}

/** A library's later packages may be dependencies of its earlier ones, which pnpm hides from the app. */
function installedCopies(name: LibraryName): Copy[] {
  const found = new Set<Copy>();
  const places = appFiles();
  for (const packageName of packagesOf(name))
    for (const place of [...places]) {
      const root = rootOf(packageName, place);
      const copy = root === undefined ? undefined : copyAt(root, packageName, true);
      if (copy === undefined || found.has(copy)) continue;
      found.add(copy);
      places.push(`${root}/package.json`);
    }
  return [...found];
}

/** Under Jest, this `require` is that of the test file's own registry. */
function requireFrom(path: string): (id: string) => unknown {
  return (requireBuiltin('node:module') as typeof import('node:module')).createRequire(path);
}

/** A file that does not load for us will not load for the app, which then gets the error itself. */
function quietly(load: () => void): void {
  try {
    load();
  } catch {
    // See above.
  }
}

function loadCommonJs(copy: Copy, file: string, path: string): void {
  const require = requireFrom(path);
  // Its main file first, since an inner one may be in a cycle that works only in that order.
  quietly(() => require(copy.root as string));
  quietly(() => addFile(copy, file, require(path)));
}

/** Early releases of Node 23 print a warning for it. */
function canRequireEs(): boolean {
  const isOffered = (process.features as { require_module?: boolean }).require_module ?? !seesCommonJs();
  return isOffered && !/^23\.[0-4]\./.test(process.versions.node);
}

function loadEsModule(copy: Copy, file: string, path: string): void {
  if (canRequireEs()) quietly(() => addFile(copy, file, requireFrom(path)(path)));
  // Also after that, since under tsx `require` makes an instance of its own.
  const url = builtin('node:url').pathToFileURL(path).href;
  import(/* webpackIgnore: true */ /* turbopackIgnore: true */ /* @vite-ignore */ url).then(
    (exports) => addFile(copy, file, exports),
    () => {},
  );
}

export function loadUnseen(name: LibraryName): void {
  const loadsCommonJs = !seesCommonJs();
  // Jest cannot import outside a test, and runs no ES module of a package without a flag.
  const loadsEs = listingOf(name).hasEsBuild === true && !isInJestSandbox() && !seesEsModules();
  if (!loadsCommonJs && !loadsEs) return;
  for (const copy of installedCopies(name)) {
    const seams = seamsOf(copy.package, copy.like);
    const loadAll = (kind: 'file' | 'esFile', load: typeof loadCommonJs): void => {
      for (const file of new Set(seams.flatMap((seam) => filesOf(seam, [kind])))) {
        const path = copy.root + file.slice(copy.package.length);
        if (packageOf(file) === copy.package && builtin('node:fs').existsSync(path)) load(copy, file, path);
      }
    };
    if (loadsCommonJs) loadAll('file', loadCommonJs);
    if (loadsEs) loadAll('esFile', loadEsModule);
  }
}
