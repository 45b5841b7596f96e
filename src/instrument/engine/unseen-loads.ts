// Where the app's loading cannot be seen, we load the files with seams ourselves, from the copy that the app resolves.
import { requireBuiltin } from '#require';
import { builtin } from '../../runtime/builtin.js';
import { appFiles } from '../../runtime/installed.js';
import { isInJestSandbox } from '../../runtime/jest.js';
import type { LibraryName } from '../options.js';
import { descriptionOf, filesOf, listingOf, packageOf, packagesOf, seamsOf } from './catalog.js';
import { addFile, type Copy, copyAt } from './copies.js';
import { loadForUs, seesCommonJs, seesEsModules } from './loads.js';
import { appAliases, hasEsEntry, rootOf } from './manifests.js';
import { isBefore } from './versions.js';

/** A library's later packages may be dependencies of its earlier ones, which pnpm hides from the app. */
function installedCopies(name: LibraryName): Copy[] {
  const found = new Set<Copy>();
  const places = appFiles();
  const aliases = [...appAliases()].flatMap(([alias, real]) =>
    packagesOf(name).includes(real) ? alias : [],
  );
  for (const folder of [...aliases, ...packagesOf(name)])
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
function requireFrom(path: string): (id: string) => unknown {
  return (requireBuiltin('node:module') as typeof import('node:module')).createRequire(path);
}

function loadCommonJs(copy: Copy, file: string, path: string): void {
  const require = requireFrom(path);
  // Its main file first, since an inner one may be in a cycle that works only in that order.
  loadForUs(() => require(copy.root as string));
  loadForUs(() => addFile(copy, file, require(path)));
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

function loadEsModule(copy: Copy, file: string, path: string, entry: string | undefined): void {
  const first = entry && `${copy.root}/${entry}`;
  if (canRequireEs())
    loadForUs(() => {
      if (first) requireFrom(path)(first);
      addFile(copy, file, requireFrom(path)(path));
    });
  // Also after that, since under tsx `require` makes an instance of its own.
  (first ? importFile(first).then(() => importFile(path)) : importFile(path)).then(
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
    if (isBefore(copy.like, listingOf(name).loadsFirstSince ?? '0')) continue;
    const seams = seamsOf(copy.package, copy.like);
    const loadAll = (kind: 'file' | 'esFile', load: typeof loadEsModule): void => {
      for (const file of new Set(seams.flatMap((seam) => filesOf(seam, [kind])))) {
        const path = copy.root + file.slice(copy.package.length);
        if (packageOf(file) === copy.package && builtin('node:fs').existsSync(path))
          load(copy, file, path, descriptionOf(name).esEntry);
      }
    };
    if (loadsCommonJs) loadAll('file', loadCommonJs);
    if (loadsEs) loadAll('esFile', loadEsModule);
  }
}
