// Looking things up in the list of libraries, and in their descriptions.
import { LIBRARIES, LIBRARY_NAMES } from '../libraries/index.js';
import type { Library, Listing, MethodSource, Patch, Seam } from '../library.js';
import type { LibraryName } from '../options.js';
import { isBefore, isInRange } from './versions.js';

/** Well-known packages that we do not trace, each with the suffix of the official package that does. */
export const UNSUPPORTED: Record<string, string> = {
  'cassandra-driver': 'cassandra-driver',
  memcached: 'memcached',
  mysql: 'mysql',
  oracledb: 'oracledb',
  restify: 'restify',
  'socket.io': 'socket.io',
  tedious: 'tedious',
};

export function listingOf(name: LibraryName): Listing {
  return LIBRARIES[name];
}

export function packagesOf(name: LibraryName): string[] {
  return Object.keys(listingOf(name).packages ?? {});
}

export const LIBRARY_OF_PACKAGE = /* @__PURE__ */ new Map(
  /* @__PURE__ */ LIBRARY_NAMES.flatMap((name) => packagesOf(name).map((one) => [one, name] as const)),
);

/** Undefined for a package that is only a part of a library, or of none. */
export function testedVersionsOf(
  packageName: string,
): readonly [oldest: string, newestMajor: number] | undefined {
  const name = LIBRARY_OF_PACKAGE.get(packageName);
  return (name && listingOf(name).packages?.[packageName]) ?? undefined;
}

export function isTooOld(packageName: string, version: string): boolean {
  return isBefore(version, testedVersionsOf(packageName)?.[0] ?? '0');
}

export function descriptionOf(name: LibraryName): Library {
  return listingOf(name).read?.() ?? {};
}

/** The package in `@scope/name/lib/file.js` or `name/lib/file.js`. */
export function packageOf(file: string): string {
  return file.split('/', file.startsWith('@') ? 2 : 1).join('/');
}

export function filesOf(seam: Seam, kinds: readonly ('file' | 'esFile')[] = ['file', 'esFile']): string[] {
  return kinds.flatMap((kind) => seam[kind] ?? []);
}

/** The methods to wrap in this version of a package. It reads the description, unless the version is too old. */
export function seamsOf(packageName: string, version: string): (Patch | MethodSource<never>)[] {
  const name = LIBRARY_OF_PACKAGE.get(packageName);
  if (name === undefined || isTooOld(packageName, version)) return [];
  const { operations = [], patches = [] } = descriptionOf(name);
  return [...operations.flatMap(({ sources }) => sources), ...patches].filter(
    (seam): seam is Patch | MethodSource<never> =>
      'method' in seam &&
      isInRange(version, seam) &&
      filesOf(seam).some((file) => packageOf(file) === packageName),
  );
}
