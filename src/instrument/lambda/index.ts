// AWS Lambda. Its runtime loads the handler by a name in a variable, and an ES module's exports cannot be replaced. So
// for a moment that name is the name of a module of ours, which loads the app's, and exports its handler wrapped.
import { builtin } from '../../runtime/builtin.js';
import { untraced } from '../conventions/broker-calls.js';
import { otherEntries } from '../engine/bundle-check.js';
import { isEsFile } from '../engine/manifests.js';
import type { Call, Library, LibraryTracer } from '../library.js';
import { traceInvocations } from './invocation.js';

const HANDOVER = 'tracehost.lambda';
/** A folder, a module and the path of an export, as in `src/index.handler`. */
const HANDLER_NAME = /^(.*\/)?([^./]+)\.([^/]+)$/;

let whyNot: string | undefined;

/** For the report. */
export function row(): { package: string; version: undefined; whyNot: string | undefined } {
  return { package: 'AWS Lambda', version: undefined, whyNot };
}

/** As the runtime searches: a file of the function's, or else a package, which may be in a layer. */
function fileOf(root: string, folder: string, module: string): string | undefined {
  const base = builtin('node:path').resolve(root, folder, module);
  const isFile = (file: string): boolean =>
    builtin('node:fs').statSync(file, { throwIfNoEntry: false })?.isFile() === true;
  try {
    const own = ['', '.js', '.mjs', '.cjs'].map((ending) => base + ending).find(isFile);
    return (
      own ??
      builtin('node:module')
        .createRequire(base)
        .resolve(module, { paths: [root, folder] })
    );
  } catch {
    return undefined;
  }
}

function standInFor(file: string, exported: string): string {
  const url = JSON.stringify(builtin('node:url').pathToFileURL(file).href);
  const load = isEsFile(file) ? `await import(${url})` : `createRequire(${url})(${JSON.stringify(file)})`;
  const key = JSON.stringify(exported);
  // Node 24's runtime looks in the default export too.
  const fallback = exported === 'default' ? '' : `export default { ${key}: wrap(loaded?.default) };`;
  return `import { createRequire } from 'node:module';
const wrap = globalThis[Symbol.for('${HANDOVER}')]();
async function load() {
  try {
    return ${load};
  } catch (error) {
    if (error?.code === 'ERR_REQUIRE_ASYNC_MODULE') return import(${url});
    throw error;
  }
}
const loaded = await load();
const wrapped = wrap(loaded);
export { wrapped as ${key} };
${fallback}`;
}

/** The value at `path` in `owner`, traced, inside objects that lead to it by the same path. */
function wrapAt(owner: unknown, [key, ...deeper]: string[], tracer: LibraryTracer): unknown {
  const value = (owner as Record<string, unknown> | undefined)?.[key as string];
  if (deeper.length > 0) return { [deeper[0] as string]: wrapAt(value, deeper, tracer) };
  return typeof value === 'function' ? traceInvocations(value as () => unknown, tracer) : value;
}

/** Returns why it cannot. */
function takeHandlersPlace(tracer: LibraryTracer): string | undefined {
  const { argv, env } = process;
  // In a container, the runtime's client is a command that takes the name as its argument.
  const isCommand = argv[1]?.includes('aws-lambda-ric') === true && argv[2] !== undefined;
  const isRuntime = isCommand || argv[1]?.startsWith(env.LAMBDA_RUNTIME_DIR || '/var/runtime');
  if (!isRuntime || Reflect.get(globalThis, 'awslambda')?.streamifyResponse)
    return 'tracehost was not loaded before its runtime. Put the flag in NODE_OPTIONS';
  if (env.AWS_LAMBDA_MAX_CONCURRENCY) return 'on managed instances its handlers run in other threads';
  if (tracer.isElsewhere()) return undefined;
  const name = (isCommand ? argv[2] : env._HANDLER) ?? '';
  const [, folder = '', module, path] = HANDLER_NAME.exec(name) ?? [];
  const root = isCommand ? process.cwd() : (env.LAMBDA_TASK_ROOT ?? '');
  const file = module === undefined || name.includes('..') ? undefined : fileOf(root, folder, module);
  if (file === undefined || path === undefined) return 'its handler was not found';
  otherEntries.push(file);
  const isInVariable = env._HANDLER === name;
  function setName(value: string): void {
    if (isCommand) argv[2] = value;
    if (isInVariable) env._HANDLER = value;
  }
  const { mkdtempSync, rmSync, writeFileSync } = builtin('node:fs');
  const temporary = mkdtempSync(`${builtin('node:os').tmpdir()}/tracehost-`);
  const keys = path.split('.');
  writeFileSync(`${temporary}/${module}.mjs`, standInFor(file, keys[0] as string));
  Reflect.set(globalThis, Symbol.for(HANDOVER), () => {
    Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER));
    setName(name);
    rmSync(temporary, { recursive: true });
    return (exports: unknown) => wrapAt(exports, keys, tracer);
  });
  setName(`${temporary}/${module}.${path}`);
  return undefined;
}

/** The runtime streams an answer, and may ask for the next event, through `node:http`. */
function hideRuntimesRequest(call: Call): void {
  if ((call.args[0] as { path?: string } | undefined)?.path?.startsWith?.('/2018-06-01/runtime/'))
    call.context = untraced();
}

export default [
  {
    package: 'aws-lambda',
    versions: { since: '0' },
    setUp(tracer): void {
      whyNot = takeHandlersPlace(tracer);
      tracer.wrap(builtin('node:http'), { request: hideRuntimesRequest });
      builtin('node:module').syncBuiltinESMExports();
    },
  },
] satisfies Library[];
