import { isLibraryImport, nodesChoice, type PluginOptions, takeOptions } from './library-files.js';
import { sourceWithAddition } from './whole-file.js';

interface Import {
  path: string;
  importer: string;
  pluginData?: unknown;
}

interface Build {
  initialOptions: { platform?: string };
  onResolve(options: { filter: RegExp }, hook: (args: Import) => Promise<object | undefined>): void;
  onLoad(
    options: { filter: RegExp; namespace: string },
    hook: (args: { path: string }) => object | undefined,
  ): void;
  resolve(path: string, options: object): Promise<{ path: string; external: boolean }>;
}

/** Marks our own call of `resolve`, which passes through our hook again. */
const OWN_LOOK_UP = 'tracehost';

function setUp(build: Build): void {
  if ((build.initialOptions.platform ?? 'browser') === 'browser') return;
  build.onResolve({ filter: /^[^./]/ }, async ({ path, pluginData, ...options }) => {
    if (pluginData === OWN_LOOK_UP || !isLibraryImport(path)) return undefined;
    const resolved = await build.resolve(path, { ...options, pluginData: OWN_LOOK_UP });
    const instead = resolved.external ? undefined : nodesChoice(path, options.importer, resolved.path);
    return instead === undefined ? undefined : { path: instead };
  });
  build.onLoad({ filter: /node_modules.*\.[cm]?js$/, namespace: 'file' }, ({ path }) => {
    const contents = sourceWithAddition(path);
    return contents === undefined ? undefined : { contents };
  });
}

/**
 * An esbuild plugin with which the libraries in a bundle are traced as they are on disk. The app still loads
 * `tracehost/auto`, by an import or by the flag. It leaves a build for the browser alone, which is esbuild's default.
 *
 * @example
 * ```ts
 * import { esbuildPlugin } from 'tracehost/bundler';
 *
 * export const options = { bundle: true, platform: 'node', plugins: [esbuildPlugin()] };
 * ```
 */
export function esbuildPlugin(options?: PluginOptions): { name: string; setup(build: unknown): void } {
  takeOptions(options);
  return { name: 'tracehost', setup: (build) => setUp(build as Build) };
}
