// A bundle loads no files, so those of libraries report themselves, through lines that are added as it is built.
import { filesOf, LIBRARY_OF_PACKAGE, packageOf, seamsOf } from '../instrument/engine/catalog.js';
import { type Copy, locate } from '../instrument/engine/copies.js';
import { readManifest } from '../instrument/engine/manifests.js';
import { reportingCode } from '../instrument/engine/reporting-code.js';
import { builtin } from '../runtime/builtin.js';
import { resolveInstalled } from '../runtime/installed.js';

export interface Addition {
  isEsModule: boolean;
  /** The lines to append, given an expression for the file's exports. */
  code(exports: string): string;
}

function filesWithSeams(copy: Copy, kind: 'file' | 'esFile'): string[] {
  return seamsOf(copy.package, copy.like).flatMap((seam) => filesOf(seam, [kind]));
}

/** A copy's main file reports too, so that one with no seam, such as one that is too old, has its row. */
function isMainFile(path: string, { package: name, root }: Copy): boolean {
  const [main] = resolveInstalled(name, [`${root}/package.json`]);
  return main !== undefined && builtin('node:path').relative(main, path) === '';
}

/** Undefined for a file that is to stay as it is. */
export function additionTo(path: string): Addition | undefined {
  const { copy, file } = locate(path) ?? {};
  if (copy === undefined || file === undefined) return undefined;
  const isEsModule = filesWithSeams(copy, 'esFile').includes(file);
  const hasSeams = isEsModule || filesWithSeams(copy, 'file').includes(file);
  if (!hasSeams && !isMainFile(path, copy)) return undefined;
  // Not the whole path, which would make the bundle differ from machine to machine.
  const key = builtin('node:path')
    .relative('.', copy.root as string)
    .replaceAll('\\', '/');
  const facts = { key, package: copy.package, version: copy.version, file };
  return { isEsModule, code: (exports) => reportingCode(facts, hasSeams ? exports : 'undefined') };
}

export function isLibraryImport(specifier: string): boolean {
  return LIBRARY_OF_PACKAGE.has(packageOf(specifier));
}

/**
 * Bundlers prefer a package's `module` build, which Node never loads and no description knows. This gives the file
 * that Node would load in the place of such a `resolved` one.
 */
export function nodesChoice(specifier: string, importer: string, resolved: string): string | undefined {
  const copy = locate(resolved)?.copy;
  if (
    copy === undefined ||
    filesWithSeams(copy, 'esFile').length > 0 ||
    filesWithSeams(copy, 'file').length === 0
  )
    return undefined;
  const { module, exports } = readManifest(copy.root as string);
  const hasModuleBuild = module !== undefined || JSON.stringify(exports ?? null).includes('"module":');
  return hasModuleBuild ? resolveInstalled(specifier, [importer])[0] : undefined;
}
