// Which ES modules may have loaded before our hook. Node reads all of a file's imports before it runs any, and lists no
// ES modules, so this is worked out from the flags and from the files that they name.
import { builtin } from '../../runtime/builtin.js';
import { readVariable } from '../../runtime/environment.js';
import { resolveInstalled } from '../../runtime/installed.js';
import { packageOf } from './catalog.js';
import { readManifest, rootOf } from './manifests.js';

/** Beyond this, a preload is most of an app. */
const MAX_READS = 200;
const OWN_ENTRY =
  /(?:^|[\\/])tracehost(?:-[^\\/]*[\\/]package)?[\\/](?:dist[\\/]\w+[\\/])?(?:auto|start|instrument)\b/;
/** What imports none of the libraries that we trace. */
const HARMLESS = /^(?:node:|@opentelemetry\/|tracehost\b|tsx\b)|[\\/]tsx[\\/]/;
const SPECIFIER = /(?:\bfrom|\bimport|\brequire)\s*\(?\s*['"]([^'"\n]+)['"]/g;

/** Node runs those of `--require` first, and those of NODE_OPTIONS before others. */
function preloads(): string[] {
  const options = readVariable('NODE_OPTIONS')?.match(/(?:"[^"]*"|\S)+/g) ?? [];
  const words = [...options.map((word) => word.replaceAll('"', '')), ...process.execArgv].flatMap((word) =>
    word.startsWith('-') ? word.split(/=(.*)/s, 2) : word,
  );
  return [['--require', '-r'], ['--import']].flatMap((flags) =>
    words.filter((_word, index) => flags.includes(words[index - 1] as string)),
  );
}

function findEarlyPackages(): Set<string> | undefined {
  const packages = new Set<string>();
  const seen = new Set<string>();
  let loadsUs = false;
  function visitPackage(name: string, from: string): void {
    if (packages.has(name) || packages.size > MAX_READS) return;
    packages.add(name);
    const root = rootOf(name, from);
    const { dependencies, peerDependencies } = root === undefined ? {} : readManifest(root);
    for (const inner of Object.keys(Object.assign({}, dependencies, peerDependencies)))
      if (!HARMLESS.test(inner)) visitPackage(inner, `${root}/package.json`);
  }
  function visit(specifier: string, from: string): void {
    loadsUs ||= OWN_ENTRY.test(specifier);
    if (OWN_ENTRY.test(specifier) || HARMLESS.test(specifier) || builtin('node:module').isBuiltin(specifier))
      return;
    const path = specifier.startsWith('file:') ? builtin('node:url').fileURLToPath(specifier) : specifier;
    if (!/^(?:[./#]|\w:)/.test(path)) return visitPackage(packageOf(path), from);
    const [file] = resolveInstalled(path, [from]);
    if (file === undefined || seen.size > MAX_READS) throw new Error(`${specifier} cannot be followed`);
    if (seen.has(file)) return;
    seen.add(file);
    for (const [, inner] of builtin('node:fs').readFileSync(file, 'utf8').matchAll(SPECIFIER))
      visit(inner as string, file);
  }
  try {
    for (const preload of preloads()) if (!loadsUs) visit(preload, `${process.cwd()}/app.js`);
  } catch {
    return undefined;
  }
  return loadsUs && packages.size <= MAX_READS ? packages : undefined;
}

let early: { packages: Set<string> | undefined } | undefined;

/** False where a preload has set us up, and neither it nor an earlier one leads to the package. */
export function mayPrecedeHook(packageName: string): boolean {
  early ??= { packages: findEarlyPackages() };
  return early.packages?.has(packageName) ?? true;
}
