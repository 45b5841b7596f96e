// The copies of known packages that the process has loaded, however we came to know of them.
import { guarded } from '../../diagnostics/warn.js';
import { OFFICIAL_PREFIX, otherTracing } from '../../provider/other-tracing.js';
import { appFiles } from '../../runtime/installed.js';
import { UNTRACED } from '../libraries/index.js';
import { infoByName, libraryOfPackage, NEWER_THAN_ALL, packageOf } from './catalog.js';
import { appAliases, packageInStore, readManifest, rootOf } from './manifests.js';

/** What holds a file's exports. Those of CommonJS can be replaced through it. */
export interface LoadedFile {
  exports: unknown;
}

export interface Copy {
  readonly package: string;
  /** Undefined for one from the `modules` option. */
  readonly version: string | undefined;
  /** The version by which its description is chosen. */
  readonly like: string;
  /** Its folder. Undefined in a bundle. */
  readonly root: string | undefined;
  /** Its loaded files, by their paths in the package. A file may be loaded more than once. */
  readonly files: Map<string, LoadedFile[]>;
  /** True while the app may not use it, since we have loaded it ourselves. */
  isOnlyInstalled: boolean;
}

/** Told of a copy when it appears, and again with each of its files. */
export type CopyListener = (copy: Copy, path?: string, file?: LoadedFile) => void;

const FOLDER = 'node_modules/';

export const copies: Copy[] = [];
/** The files that had run before we looked, so that the app may hold their exports already. */
export const foundLoaded = new WeakSet<LoadedFile>();
/** By folder, with `null` for a package that is none of ours to know. */
const byRoot = new Map<string, Copy | null>();
/** The folder of the latest file that was in no known package. Most files follow another of their package. */
let unknownRoot: string | undefined;
/** The user's described packages that lie outside any `node_modules`, as in a workspace, by their real folders. */
const linked = new Map<string, string>();
let listener: CopyListener | undefined;
let tracerPackages: Set<string> | undefined;

export function listenForCopies(onCopy: CopyListener): void {
  listener = onCopy;
}

export function listensForCopies(): boolean {
  return listener !== undefined;
}

function isKnown(name: string): boolean {
  return libraryOfPackage.has(name) || Object.hasOwn(UNTRACED, name);
}

/** An npm alias, such as `ioredis4`, is a folder of another name. Reading every package's manifest would slow start-up. */
function mayBeKnown(folder: string): boolean {
  const withoutSuffix = folder.replace(/[-_.]?(?:v?\d[\d.]*|[\da-f]{16}|old|new|next|legacy|latest)$/, '');
  return isKnown(folder) || isKnown(withoutSuffix) || isKnown(appAliases().get(folder) ?? '');
}

function isTracer(folder: string): boolean {
  tracerPackages ??= new Set([...infoByName.values()].flatMap(({ otherTracers = [] }) => otherTracers));
  return folder.startsWith(OFFICIAL_PREFIX) || tracerPackages.has(folder);
}

function tell(copy: Copy, path?: string, file?: LoadedFile): void {
  guarded(`Instrumenting ${copy.package}`, () => listener?.(copy, path, file));
}

/** `key` tells it from other copies. It is the folder, where there is one. */
export function addCopy(key: string, facts: Omit<Copy, 'like' | 'files'>, like = facts.version): Copy {
  const known = byRoot.get(key);
  if (known) return known;
  const copy = { ...facts, like: like ?? NEWER_THAN_ALL, files: new Map() };
  byRoot.set(key, copy);
  copies.push(copy);
  tell(copy);
  return copy;
}

/** The copy in the folder `root`, which the app knows as `folder`, if it is of a known package. */
export function copyAt(root: string, folder: string, isOnlyInstalled: boolean): Copy | undefined {
  if (!byRoot.has(root)) {
    byRoot.set(root, null);
    if (isTracer(folder)) {
      otherTracing.packages.add(folder);
      otherTracing.changes++;
    } else if (mayBeKnown(folder)) {
      const { name, version: given } = readManifest(root);
      const version = typeof given === 'string' ? given : undefined;
      // A fork that is installed under the original's name has the original's methods.
      const packageName = typeof name === 'string' && isKnown(name) ? name : folder;
      if (isKnown(packageName)) addCopy(root, { package: packageName, version, root, isOnlyInstalled });
    }
  }
  return byRoot.get(root) ?? undefined;
}

/** For a package that has just got a description. Returns the folders from which it may have loaded while it had none. */
export function forgetUnknown(packageName: string): string[] {
  const roots = [...byRoot].flatMap(([root, copy]) =>
    !copy && root.endsWith(`/${packageName}`) ? root : [],
  );
  for (const root of roots) byRoot.delete(root);
  unknownRoot = undefined;
  for (const file of appFiles()) {
    const root = guarded(`Looking for ${packageName}`, () => rootOf(packageName, file));
    if (root === undefined || root.includes(FOLDER) || linked.has(root)) continue;
    linked.set(root, packageName);
    roots.push(root);
  }
  return roots;
}

export interface Located {
  copy: Copy;
  /** In the package. */
  path: string;
}

/** Node loads a linked package by its real path, which does not tell its name. */
function locateLinked(path: string): Located | undefined {
  const [innermost] = [...linked]
    .filter(([root]) => path.startsWith(`${root}/`))
    .sort(([one], [other]) => other.length - one.length);
  if (innermost === undefined) return undefined;
  const [root, name] = innermost;
  const copy = copyAt(root, name, false);
  return copy && { copy, path: path.slice(root.length + 1) };
}

/** The copy that the file at `fullPath` is in. An app's every file passes here as it starts. */
export function locate(fullPath: string): Located | undefined {
  if (
    unknownRoot !== undefined &&
    fullPath.startsWith(unknownRoot) &&
    !fullPath.includes('node_modules', unknownRoot.length)
  )
    return undefined;
  const plain = fullPath.replaceAll('\\', '/');
  const start = plain.lastIndexOf(FOLDER) + FOLDER.length;
  if (start < FOLDER.length) return linked.size === 0 ? undefined : locateLinked(plain);
  const named = packageOf(plain.slice(start));
  const usual = { folder: named, end: start + named.length };
  const found = named.startsWith('.') ? packageInStore(plain, usual.end) : usual;
  if (found === undefined) return undefined;
  const { folder, end } = found;
  const copy = copyAt(plain.slice(0, end), folder, false);
  if (copy === undefined && end < fullPath.length) unknownRoot = fullPath.slice(0, end + 1);
  return copy && { copy, path: plain.slice(end + 1) };
}

export function addFile(copy: Copy, path: string, file: LoadedFile): void {
  const known = copy.files.get(path) ?? [];
  if (known.some(({ exports }) => exports === file.exports)) return;
  // An app that clears the `require` cache again and again must not make this grow. A loader may make two instances.
  copy.files.set(path, [...known.slice(-1), file]);
  tell(copy, path, file);
}
