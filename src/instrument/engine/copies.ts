// The copies of known packages that the process has loaded, however we came to know of them.
import { guarded } from '../../diagnostics/warn.js';
import { OFFICIAL_PREFIX } from '../../provider/official-tracers.js';
import { processWide } from '../../runtime/process-wide.js';
import { LIBRARY_OF_PACKAGE, packageOf, UNSUPPORTED } from './catalog.js';
import { appAliases, packageInStore, readManifest } from './manifests.js';
import { NEWER_THAN_ALL } from './versions.js';

export interface Copy {
  readonly package: string;
  /** Undefined for one from the `modules` option. */
  readonly version: string | undefined;
  /** The version by which its seams are chosen. */
  readonly like: string;
  /** Its folder. Undefined in a bundle. */
  readonly root: string | undefined;
  /** The exports of its loaded files, by names such as `pg/lib/client.js`. A file may be loaded more than once. */
  readonly files: Map<string, unknown[]>;
  /** True while it is only known to be installed, and the app may not use it. */
  isGuess: boolean;
}

/** Told of a copy when it appears, and again with each of its files. */
export type CopyListener = (copy: Copy, file?: string, exports?: unknown) => void;

/** Tracers that may wrap `node:http` and pg, beside the official instrumentations. */
export const OTHER_TRACERS = [
  '@appsignal/nodejs',
  '@google-cloud/trace-agent',
  '@instana/core',
  '@sentry/node',
  '@splunk/otel',
  'applicationinsights',
  'aws-xray-sdk-core',
  'dd-trace',
  'elastic-apm-node',
  'newrelic',
  'skywalking-backend-js',
];

/** For a library, the package that traces it once the app has loaded that. */
export const OWN_TRACERS: Record<string, string> = { ai: '@ai-sdk/otel' };

/** By folder, with `null` for a package that is none of ours to know. */
const byRoot = new Map<string, Copy | null>();
export const copies: Copy[] = [];
/** Each with its library. All are told of a new copy, and only its own of its files, which may be hundreds. */
export const copyListeners = new Map<CopyListener, string>();
const loadedNames = new Set<string>();
/** Node lists no ES modules, so our other build can learn of their packages only from this one. */
const seenFolders = /* @__PURE__ */ processWide(
  'seen-packages',
  () => new Map<string, { folder: string; isGuess: boolean }>(),
);
const FOLDER = 'node_modules/';

export function hasLoaded(packageName: string): boolean {
  return loadedNames.has(packageName);
}

function isKnown(name: string): boolean {
  return LIBRARY_OF_PACKAGE.has(name) || Object.hasOwn(UNSUPPORTED, name);
}

/** An npm alias, such as `ioredis4`, is a folder of another name. Reading every package's manifest would slow start-up. */
function mayBeKnown(folder: string): boolean {
  const withoutSuffix = folder.replace(/[-_.]?(?:v?\d[\d.]*|old|new|next|legacy|latest)$/, '');
  return isKnown(folder) || isKnown(withoutSuffix) || isKnown(appAliases().get(folder) ?? '');
}

function tell(copy: Copy, file?: string, exports?: unknown): void {
  const own = LIBRARY_OF_PACKAGE.get(copy.package);
  for (const [listener, library] of copyListeners)
    if (file === undefined || library === own)
      guarded(`Instrumenting ${copy.package}`, () => listener(copy, file, exports));
}

/** `key` tells it from other copies. It is the folder, where there is one. */
export function addCopy(key: string, facts: Pick<Copy, 'package' | 'version' | 'root' | 'isGuess'>): Copy {
  const known = byRoot.get(key);
  if (known) return known;
  const copy = { ...facts, like: facts.version ?? NEWER_THAN_ALL, files: new Map() };
  byRoot.set(key, copy);
  copies.push(copy);
  tell(copy);
  return copy;
}

/** The copy in the folder `root`, which the app knows as `folder`, if it is of a known package. */
export function copyAt(root: string, folder: string, isGuess: boolean): Copy | undefined {
  if (!byRoot.has(root)) {
    byRoot.set(root, null);
    const isTracer =
      folder.startsWith(OFFICIAL_PREFIX) ||
      OTHER_TRACERS.includes(folder) ||
      Object.values(OWN_TRACERS).includes(folder);
    if (isTracer) loadedNames.add(folder);
    else if (!mayBeKnown(folder)) return undefined;
    seenFolders.set(root, { folder, isGuess });
    if (isTracer) return undefined;
    const { name, version } = readManifest(root);
    // A fork that is installed under the original's name has the original's seams.
    const packageName = typeof name === 'string' && isKnown(name) ? name : folder;
    if (isKnown(packageName))
      addCopy(root, {
        package: packageName,
        version: typeof version === 'string' ? version : undefined,
        root,
        isGuess,
      });
  }
  return byRoot.get(root) ?? undefined;
}

/** Takes in the packages that our other build has seen. */
export function adoptSeen(): void {
  for (const [root, { folder, isGuess }] of [...seenFolders]) copyAt(root, folder, isGuess);
}

export interface Located {
  copy: Copy;
  /** Its name as seams have it. */
  file: string;
}

/** The folder of the latest file that was in no known package. Most files follow another of their package. */
let unknownRoot: string | undefined;

/** The copy that the file at `path` is in. An app's every file passes here as it starts. */
export function locate(path: string): Located | undefined {
  if (
    unknownRoot !== undefined &&
    path.startsWith(unknownRoot) &&
    !path.includes('node_modules', unknownRoot.length)
  )
    return undefined;
  const plain = path.replaceAll('\\', '/');
  const start = plain.lastIndexOf(FOLDER) + FOLDER.length;
  if (start < FOLDER.length) return undefined;
  const named = packageOf(plain.slice(start));
  const usual = { folder: named, end: start + named.length };
  const found = named.startsWith('.') ? packageInStore(plain, usual.end) : usual;
  if (found === undefined) return undefined;
  const { folder, end } = found;
  const copy = copyAt(plain.slice(0, end), folder, false);
  if (copy === undefined && end < path.length) unknownRoot = path.slice(0, end + 1);
  return copy && { copy, file: copy.package + plain.slice(end) };
}

export function addFile(copy: Copy, file: string, exports: unknown): void {
  const known = copy.files.get(file) ?? [];
  if (known.includes(exports)) return;
  // An app that clears the `require` cache again and again must not make this grow. A loader may make two instances.
  copy.files.set(file, [...known.slice(-1), exports]);
  tell(copy, file, exports);
}

export function loadedFilesOf(copy: Copy): [file: string, exports: unknown][] {
  return [...copy.files].flatMap(([file, all]) => all.map((exports): [string, unknown] => [file, exports]));
}
