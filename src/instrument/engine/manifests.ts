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

/** The nearest folder above `file` that has `path` in it. */
export function folderWith(path: string, file: string): string | undefined {
  const { dirname, join } = builtin('node:path');
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (builtin('node:fs').existsSync(join(folder, path))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Not through `resolve`, since a package's `exports` may hide its manifest and its files. */
export function rootOf(packageName: string, fromFile: string): string | undefined {
  const path = `node_modules/${packageName}`;
  const folder = folderWith(path, fromFile);
  return folder && builtin('node:fs').realpathSync(`${folder}/${path}`).replaceAll('\\', '/');
}

/** Whether Node may load an ES module for the package's name. It ignores the field `module`. */
export function hasEsEntry(root: string): boolean {
  const { type, main, exports } = readManifest(root);
  return type === 'module' || /"(?:import|module-sync)":|\.mjs"/.test(JSON.stringify([main, exports]));
}

let aliases: Map<string, string> | undefined;

/** The packages that the app installs under other names, as in `"db": "npm:pg@8"`, by those names. */
export function appAliases(): Map<string, string> {
  if (aliases !== undefined) return aliases;
  aliases = new Map();
  for (const folder of new Set(appFiles().flatMap((file) => folderWith('package.json', file) ?? []))) {
    const { dependencies, devDependencies, optionalDependencies } = readManifest(folder);
    const wanted = Object.assign({}, devDependencies, optionalDependencies, dependencies);
    for (const [alias, range] of Object.entries(wanted)) {
      const packageName = /^npm:(@?[^@]+)/.exec(String(range))?.[1];
      if (packageName !== undefined) aliases.set(alias, packageName);
    }
  }
  return aliases;
}
