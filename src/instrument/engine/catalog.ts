// The libraries that can be traced, ours and the user's, and looking things up in their descriptions.
import { warnOnce } from '../../diagnostics/warn.js';
import { LIBRARIES } from '../libraries/index.js';
import type { Library } from '../library.js';
import type { LibraryInfo } from '../library-info.js';

/** Stands for a copy whose version cannot be known. */
export const NEWER_THAN_ALL = '999999';

/** By the names that `only` and `except` take. */
export const infoByName = new Map<string, LibraryInfo>();
/** The name of the library that each package belongs to. */
export const libraryOfPackage = new Map<string, string>();

function addLibrary(name: string, info: LibraryInfo): void {
  infoByName.set(name, info);
  for (const packageName of Object.keys(info.packages ?? {})) libraryOfPackage.set(packageName, name);
}

for (const [name, info] of Object.entries<LibraryInfo>(LIBRARIES)) addLibrary(name, info);

const givenDescriptions = new Map<string, Library[]>();

/** The files, methods and channels that a description names. */
function outlineOf({ files = {}, channels = {} }: Library): string {
  const methods = Object.entries(files).map(([file, hooks]) => [file, Object.keys(hooks)]);
  return JSON.stringify([methods, Object.keys(channels)]);
}

/** Adds a user's description, under its package's name. Returns false for one that is known already. */
export function addDescription(library: Library): boolean {
  const { package: name } = library;
  const own = givenDescriptions.get(name) ?? [];
  // A set-up file may run twice, as under a development server.
  const { since } = library.versions;
  const earlier = own.find(({ versions }) => versions.since === since);
  if (earlier !== undefined && outlineOf(earlier) !== outlineOf(library))
    warnOnce(
      `${name} has two descriptions since version ${since}, and the second is ignored. Join them into one.`,
    );
  if (earlier !== undefined) return false;
  own.push(library);
  givenDescriptions.set(name, own);
  const [oldest = '0'] = own.map(({ versions }) => versions.since).sort((a, b) => (isBefore(a, b) ? -1 : 1));
  const channels = own.flatMap((one) => Object.keys(one.channels ?? {})).map((one) => `tracing:${one}:start`);
  const info = {
    read: () => own,
    packages: { [name]: [oldest, NEWER_THAN_ALL] as const },
    hasEsBuild: true,
  };
  addLibrary(name, Object.assign(infoByName.get(name) ?? {}, info, { channels, isUsers: true }));
  return true;
}

/** Whether tracehost has a description of its own under this name, or for this package. */
export function isOurs(name: string): boolean {
  return (infoByName.has(name) || libraryOfPackage.has(name)) && !infoByName.get(name)?.isUsers;
}

export function infoOfPackage(packageName: string): LibraryInfo | undefined {
  return infoByName.get(libraryOfPackage.get(packageName) as string);
}

/** Undefined for a package that is only a part of a library, or of none. */
export function testedVersionsOf(packageName: string): readonly [oldest: string, newest: string] | undefined {
  return infoOfPackage(packageName)?.packages?.[packageName] ?? undefined;
}

export function isTooOld(packageName: string, version: string): boolean {
  return isBefore(version, testedVersionsOf(packageName)?.[0] ?? '0');
}

/** The descriptions of this version of a package. They are read only now, and not for a version that is too old. */
export function descriptionsOf(packageName: string, version: string): Library[] {
  const all = isTooOld(packageName, version) ? [] : (infoOfPackage(packageName)?.read() ?? []);
  return all.filter((one) => one.package === packageName && isInRange(version, one.versions));
}

/** The paths that a key of `files` stands for. */
export function pathsIn(pattern: string): string[] {
  const [, start, choices, end] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(pattern) ?? [];
  if (choices === undefined) return [pattern.replace(/^\.\//, '')];
  return [...new Set(choices.split(',').flatMap((choice) => pathsIn(start + choice + end)))];
}

/** The files that the descriptions of this version name, by their paths in the package. */
export function describedFiles(packageName: string, version: string): string[] {
  return descriptionsOf(packageName, version).flatMap(({ files = {} }) =>
    Object.keys(files).flatMap(pathsIn),
  );
}

/** The package in `@scope/name/lib/file.js` or `name/lib/file.js`. */
export function packageOf(file: string): string {
  return file.split('/', file.startsWith('@') ? 2 : 1).join('/');
}

/** Compares up to three numbers. A missing one is 0, and a pre-release counts as its release. */
export function isBefore(version: string, other: string): boolean {
  const [mine = [], theirs = []] = [version, other].map((text) =>
    text.split('.', 3).map((part) => Number.parseInt(part.replace('v', ''), 10)),
  );
  const differences = [0, 1, 2].map((index) => (mine[index] || 0) - (theirs[index] || 0));
  return (differences.find(Boolean) ?? 0) < 0;
}

export function isInRange(version: string, { since, before }: Library['versions']): boolean {
  return !isBefore(version, since) && (before === undefined || isBefore(version, before));
}
