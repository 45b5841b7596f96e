import { builtin } from '../runtime/builtin.js';
import { appFiles, loadFile, resolveInstalled } from '../runtime/installed.js';

const SDK_NODE = '@opentelemetry/sdk-node';

/** It is looked for from here, where an optional peer is linked, from the app, and from `sdk-node`, which brings the exporters. */
function findOfficial(name: string): string | undefined {
  // A bundle that is an ES module has no file name.
  const starts = [...(typeof __filename === 'string' ? [__filename] : []), ...appFiles()];
  return resolveInstalled(name, [...starts, ...resolveInstalled(SDK_NODE, starts)])[0];
}

/** An official package, or undefined when it is not installed. */
export function loadOfficial(name: string): unknown {
  const path = findOfficial(name);
  return path === undefined ? undefined : loadFile(path);
}

/** The 223 of `sdk-node` 0.223.2, without loading it. Undefined when it is not installed. */
export function officialRelease(): number | undefined {
  try {
    // Its `exports` may hide the manifest.
    const folder = /^.*[\\/]sdk-node[\\/]/.exec(findOfficial(SDK_NODE) ?? '')?.[0];
    if (folder === undefined) return undefined;
    const { version } = JSON.parse(builtin('node:fs').readFileSync(`${folder}package.json`, 'utf8'));
    return version.startsWith('0.') ? Number(version.split('.')[1]) : Infinity;
  } catch {
    return undefined;
  }
}
