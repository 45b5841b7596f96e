import { isLibraryImport, nodesChoice, type PluginOptions, takeOptions } from './library-files.js';
import { sourceWithAddition } from './whole-file.js';

interface Hook<Listener> {
  tap(name: string, listener: Listener): void;
  tapAsync(options: { name: string; stage?: number }, listener: Listener): void;
}

interface Import {
  request: string;
  context: string;
  contextInfo: { issuer: string };
  dependencyType: string;
}

interface Resolver {
  resolve(
    info: object,
    folder: string,
    request: string,
    state: object,
    done: (error: unknown, path?: string | false) => void,
  ): void;
}

interface ModuleFactory {
  hooks: { resolve: Hook<(data: Import, done: () => void) => void> };
  getResolver(type: 'normal', options: object): Resolver;
}

interface LoaderContext {
  resourcePath: string;
  addDependency(path: string): void;
}

type Reader = (context: LoaderContext, done: (error: null, source?: string) => void) => void;

interface Compiler {
  options: { externalsPresets: { node?: boolean } };
  hooks: { compilation: Hook<(compilation: object, parts: { normalModuleFactory: ModuleFactory }) => void> };
  webpack: {
    NormalModule: {
      getCompilationHooks(compilation: object): { readResource: { for(scheme: undefined): Hook<Reader> } };
    };
  };
}

const NAME = 'tracehost';

/** webpack has matched its `externals` by then, and resolves what is left of the request afterwards. */
function preferNodesChoice(factory: ModuleFactory): void {
  factory.hooks.resolve.tapAsync({ name: NAME }, (data, done) => {
    const { request, context, contextInfo, dependencyType } = data;
    if (!contextInfo.issuer || !isLibraryImport(request)) return done();
    factory
      .getResolver('normal', { dependencyType })
      .resolve(contextInfo, context, request, {}, (_error, path) => {
        // A failure is webpack's to report, when it resolves the request itself.
        if (path) data.request = nodesChoice(request, contextInfo.issuer, path) ?? request;
        done();
      });
  });
}

const readLibraryFile: Reader = (context, done) => {
  const source = sourceWithAddition(context.resourcePath);
  if (source !== undefined) context.addDependency(context.resourcePath);
  done(null, source);
};

function apply({ options, hooks, webpack }: Compiler): void {
  hooks.compilation.tap(NAME, (compilation, { normalModuleFactory }) => {
    // Only now has webpack worked this out from the `target`.
    if (!options.externalsPresets.node) return;
    preferNodesChoice(normalModuleFactory);
    const { readResource } = webpack.NormalModule.getCompilationHooks(compilation);
    readResource.for(undefined).tapAsync({ name: NAME, stage: -1 }, readLibraryFile);
  });
}

/**
 * A webpack 5 plugin with which the libraries in a bundle are traced as they are on disk. The app still loads
 * `tracehost/auto`, by an import or by the flag. It leaves a build alone whose target is not Node.
 *
 * @example
 * ```ts
 * import { webpackPlugin } from 'tracehost/bundler';
 *
 * export default { entry: './app.js', target: 'node', plugins: [webpackPlugin()] };
 * ```
 */
export function webpackPlugin(options?: PluginOptions): { apply(compiler: unknown): void } {
  takeOptions(options);
  return { apply: (compiler) => apply(compiler as Compiler) };
}
