// What tracehost needs of a Next.js build.
import { refuse } from '../config/arguments.js';
import { LIBRARIES } from '../instrument/libraries/index.js';
import { APP_FRAMEWORKS } from '../instrument/libraries/lists/app-frameworks.js';

interface Packages {
  serverExternalPackages?: string[] | undefined;
  transpilePackages?: string[] | undefined;
}

/** Next.js loads these from disk, where their methods can be wrapped, and copies them into a standalone folder. */
function externalPackages(): string[] {
  const libraries = Object.entries(LIBRARIES).filter(
    ([name, { builtIn }]) => builtIn === undefined && !Object.hasOwn(APP_FRAMEWORKS, name),
  );
  const names = libraries.flatMap(([, { packages = {} }]) => Object.keys(packages));
  return ['tracehost', ...names.filter((name) => !name.startsWith('node:'))];
}

function extend(config: unknown): unknown {
  if (typeof config === 'function') return (...args: unknown[]) => extend(config(...args));
  if (config instanceof Promise) return config.then(extend);
  if (typeof config !== 'object' || config === null || Array.isArray(config))
    refuse('The argument of withTracehost()', "Next.js's configuration, or a function that gives it", config);
  const { serverExternalPackages = [], transpilePackages = [] } = config as Packages;
  // Next.js refuses a package that is in both lists.
  const ours = externalPackages().filter((name) => !transpilePackages.includes(name));
  return {
    ...(config as object),
    serverExternalPackages: [...new Set([...serverExternalPackages, ...ours])],
  };
}

/**
 * Keeps tracehost and the libraries that it traces out of Next.js's bundles. It takes what `next.config.js` may export:
 * an object, a promise of one, or a function.
 *
 * @example
 * ```ts
 * // next.config.js
 * import { withTracehost } from 'tracehost/next/config';
 *
 * export default withTracehost({ output: 'standalone' });
 * ```
 */
export function withTracehost<Config extends object = object>(config: Config = {} as Config): Config {
  return extend(config) as Config;
}
