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

/** The values of the flags with these names. Those of NODE_OPTIONS come first. */
function valuesOf(...flags: string[]): string[] {
  const options = readVariable('NODE_OPTIONS')?.match(/(?:"[^"]*"|\S)+/g) ?? [];
  const words = [...options.map((word) => word.replaceAll('"', '')), ...process.execArgv].flatMap((word) =>
    word.startsWith('-') ? word.split(/=(.*)/s, 2) : word,
  );
  return words.filter((_word, index) => flags.includes(words[index - 1] as string));
}

/** What runs before the preload that sets us up has run. */
interface Early {
  /** The packages that it leads to. Undefined where that cannot be known, or no preload sets us up. */
  packages: Set<string> | undefined;
  /** Whether it has more than the app's own files, which call no `register()`. */
  mayRegister: boolean;
}

function findEarly(): Early {
  let mayRegister = false;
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
    mayRegister ||= /\btsx\b/.test(specifier);
    if (OWN_ENTRY.test(specifier) || HARMLESS.test(specifier) || builtin('node:module').isBuiltin(specifier))
      return;
    const path = specifier.startsWith('file:') ? builtin('node:url').fileURLToPath(specifier) : specifier;
    if (/^(?:[./#]|\w:)/.test(path)) visitFile(path, from);
    else visitPackage(packageOf(path), from);
  }
  function visitFile(specifier: string, from: string): void {
    const [file] = resolveInstalled(specifier, [from]);
    if (file === undefined || seen.size > MAX_READS) throw new Error(`${specifier} cannot be followed`);
    if (seen.has(file)) return;
    seen.add(file);
    const text = builtin('node:fs').readFileSync(file, 'utf8');
    mayRegister ||= /\bregister\s*\(/.test(text);
    for (const [, inner] of text.matchAll(SPECIFIER)) visit(inner as string, file);
  }
  try {
    for (const preload of [...valuesOf('--require', '-r'), ...valuesOf('--import')])
      if (!loadsUs) visit(preload, `${process.cwd()}/app.js`);
  } catch {
    loadsUs = false;
  }
  const isKnown = loadsUs && packages.size <= MAX_READS;
  return {
    packages: isKnown ? packages : undefined,
    mayRegister: mayRegister || !isKnown || packages.size > 0,
  };
}

let early: Early | undefined;

/** False where a preload has set us up, and neither it nor an earlier one leads to the package. */
export function mayPrecedeHook(packageName: string): boolean {
  early ??= findEarly();
  return early.packages?.has(packageName) ?? true;
}

/** Whether something may have started Node's loader thread by now. */
export function mayHaveLoaderThread(): boolean {
  early ??= findEarly();
  return early.mayRegister || valuesOf('--loader', '--experimental-loader').length > 0;
}
