// What the `package.json` files of the app and of its packages say.
import { builtin } from '../../runtime/builtin.js';
import { appFiles } from '../../runtime/installed.js';

/** Empty for one that is missing or broken. */
export function readManifest(folder: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(builtin('node:fs').readFileSync(`${folder}/package.json`, 'utf8').trim()));
  } catch {
    return {};
  }
}

/** Under Node's permission model, even asking whether a file exists throws outside the allowed folders. */
function mayRead(folder: string): boolean {
  return process.permission?.has('fs.read', `${folder}/package.json`) !== false;
}

/** The nearest folder above `file` that has `path` in it. */
export function folderWith(path: string, file: string): string | undefined {
  const { dirname, join } = builtin('node:path');
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (!mayRead(folder)) return undefined;
    if (builtin('node:fs').existsSync(join(folder, path))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

const MAX_STORE_DEPTH = 2;
const storedNames = new Map<string, unknown>();

/**
 * Yarn and Nitro keep packages in a store such as `node_modules/.store`, in folders that are not named as they are. It
 * ends at `storeEnd` in `path`. This gives the name of the file's package, and where that one's folder ends.
 */
export function packageInStore(path: string, storeEnd: number): { folder: string; end: number } | undefined {
  for (let depth = 0, end = storeEnd; depth < MAX_STORE_DEPTH; depth++) {
    end = path.indexOf('/', end + 1);
    if (end < 0) return undefined;
    const root = path.slice(0, end);
    if (!storedNames.has(root)) storedNames.set(root, readManifest(root).name);
    const folder = storedNames.get(root);
    if (typeof folder === 'string') return { folder, end };
  }
  return undefined;
}

interface PlugAndPlay {
  findPnpApi?(file: string): { resolveToUnqualified(name: string, file: string): string | null } | null;
}

/** Under Yarn's Plug'n'Play there is no `node_modules` to search. */
function plugAndPlayRootOf(packageName: string, fromFile: string): string | undefined {
  try {
    const api = (builtin('node:module') as PlugAndPlay).findPnpApi?.(fromFile);
    return api?.resolveToUnqualified(packageName, fromFile)?.replaceAll('\\', '/').replace(/\/$/, '');
  } catch {
    // It throws for a package that is no dependency.
    return undefined;
  }
}

/** Not through `resolve`, since a package's `exports` may hide its manifest and its files. */
export function rootOf(packageName: string, fromFile: string): string | undefined {
  const mapped = plugAndPlayRootOf(packageName, fromFile);
  if (mapped !== undefined) return mapped;
  const path = `node_modules/${packageName}`;
  const folder = folderWith(path, fromFile);
  return folder && builtin('node:fs').realpathSync(`${folder}/${path}`).replaceAll('\\', '/');
}

/** Whether Node may load an ES module for the package's name. It ignores the field `module`. */
export function hasEsEntry(root: string): boolean {
  const { type, main, exports } = readManifest(root);
  return type === 'module' || /"(?:import|module-sync)":|\.mjs"/.test(JSON.stringify([main, exports]));
}

/** Whether Node loads the file at `path` as an ES module. */
export function isEsFile(path: string): boolean {
  if (!path.endsWith('.js')) return path.endsWith('.mjs');
  const folder = folderWith('package.json', path);
  return folder !== undefined && readManifest(folder).type === 'module';
}

let dependencies: Record<string, unknown> | undefined;
let aliases: Map<string, string> | undefined;

/** The ranges that the app's manifests ask for, by name. */
export function appDependencies(): Record<string, unknown> {
  if (dependencies !== undefined) return dependencies;
  const folders = new Set(appFiles().flatMap((file) => folderWith('package.json', file) ?? []));
  const lists = [...folders]
    .map(readManifest)
    .flatMap((manifest) => [manifest.devDependencies, manifest.optionalDependencies, manifest.dependencies]);
  dependencies = Object.assign({}, ...lists) as Record<string, unknown>;
  return dependencies;
}

/** The packages that the app installs under other names, as in `"db": "npm:pg@8"`, by those names. */
export function appAliases(): Map<string, string> {
  if (aliases !== undefined) return aliases;
  aliases = new Map();
  for (const [alias, range] of Object.entries(appDependencies())) {
    const packageName = /^npm:(@?[^@]+)/.exec(String(range))?.[1];
    if (packageName !== undefined) aliases.set(alias, packageName);
  }
  return aliases;
}
