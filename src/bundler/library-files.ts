// A bundle loads no files, so those of libraries report themselves, through lines that are added as it is built.
import { checkOptions, refuse } from '../config/arguments.js';
import { defineLibrary } from '../instrument/define-library.js';
import {
  addDescription,
  describedFiles,
  descriptionsOf,
  isOurs,
  libraryOfPackage,
  packageOf,
  pathsIn,
} from '../instrument/engine/catalog.js';
import { type Copy, forgetUnknown, locate } from '../instrument/engine/copies.js';
import { isEsFile, readManifest } from '../instrument/engine/manifests.js';
import { reportingCode } from '../instrument/engine/reporting-code.js';
import type { Library } from '../instrument/library.js';
import { builtin } from '../runtime/builtin.js';
import { resolveInstalled } from '../runtime/installed.js';

export interface Addition {
  isEsModule: boolean;
  /** The lines to append, given an expression for the file's exports. */
  code(exports: string): string;
}

/** Whether a hook takes the place of the very function that the file exports. */
function isExportReplaced({ package: name, like }: Copy, path: string): boolean {
  return descriptionsOf(name, like)
    .flatMap(({ files = {} }) => Object.entries(files))
    .some(([pattern, methods]) => 'module.exports' in methods && pathsIn(pattern).includes(path));
}

/** A copy's main file reports too, so that one with nothing to wrap, such as one that is too old, has its row. */
function isMainFile(path: string, { package: name, root }: Copy): boolean {
  const [main] = resolveInstalled(name, [`${root}/package.json`]);
  return main !== undefined && builtin('node:path').relative(main, path) === '';
}

/** Undefined for a file that is to stay as it is. */
export function additionTo(fullPath: string): Addition | undefined {
  const { copy, path } = locate(fullPath) ?? {};
  if (copy === undefined || path === undefined) return undefined;
  const isDescribed = describedFiles(copy.package, copy.like).includes(path);
  if (!isDescribed && !isMainFile(fullPath, copy)) return undefined;
  // Not the whole path, which would make the bundle differ from machine to machine.
  const key = builtin('node:path')
    .relative('.', copy.root as string)
    .replaceAll('\\', '/');
  const facts = { key, package: copy.package, version: copy.version, path };
  const isEsModule = isDescribed && isEsFile(fullPath);
  const isReplaced = !isEsModule && isExportReplaced(copy, path);
  return {
    isEsModule,
    code: (exports) => reportingCode(facts, isDescribed ? exports : 'undefined', isReplaced),
  };
}

/** What a bundler's plugin takes. */
export interface PluginOptions {
  /** Your own descriptions, the same as `start()` gets in the app. */
  libraries?: readonly Library[];
}

export function takeOptions(options: PluginOptions | undefined): void {
  const { libraries = [] } = checkOptions('options', options);
  if (!Array.isArray(libraries)) refuse('libraries', 'an array of what defineLibrary() returns', libraries);
  for (const library of libraries.map(defineLibrary))
    if (!isOurs(library.package) && addDescription(library)) forgetUnknown(library.package);
}

export function isLibraryImport(specifier: string): boolean {
  return libraryOfPackage.has(packageOf(specifier));
}

/**
 * Bundlers prefer a package's `module` build, which Node never loads and no description knows. This gives the file
 * that Node would load in the place of such a `resolved` one.
 */
export function nodesChoice(specifier: string, importer: string, resolved: string): string | undefined {
  const copy = locate(resolved)?.copy;
  if (copy === undefined) return undefined;
  const files = describedFiles(copy.package, copy.like).map((path) => `${copy.root}/${path}`);
  if (files.length === 0 || files.filter(builtin('node:fs').existsSync).some(isEsFile)) return undefined;
  const { module, exports } = readManifest(copy.root as string);
  const hasModuleBuild = module !== undefined || JSON.stringify(exports ?? null).includes('"module":');
  return hasModuleBuild ? resolveInstalled(specifier, [importer])[0] : undefined;
}
