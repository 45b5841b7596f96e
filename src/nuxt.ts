// The entry point `tracehost/nuxt`.
import { builtin } from './runtime/builtin.js';

interface Nuxt {
  options: {
    dev: boolean;
    buildDir: string;
    build: { templates: object[]; transpile: unknown[] };
    plugins: unknown[];
  };
  hook(name: 'modules:done', listener: () => void): void;
  hook(name: 'nitro:config', edit: (config: NitroConfig) => void): void;
}

interface NitroConfig {
  plugins?: string[];
  externals?: { traceInclude?: string[] };
}

const OWN_PACKAGE = /(?:^|node_modules\/)tracehost\/?$/;
const NITRO_PLUGIN = "export { nitroPlugin as default } from 'tracehost/frameworks';";

/** Only the Vue app knows a page's route. To Nitro, every page is `/**`. */
const PAGE_PLUGIN = `import { channel } from 'node:diagnostics_channel';
import { defineNuxtPlugin } from '#app/nuxt';

export default defineNuxtPlugin((app) => channel('tracehost:nuxt').publish(app));
`;

/**
 * A Nuxt module, which gives each request's span its route and its error. The server still starts with the flag.
 *
 * @example
 * ```ts
 * // nuxt.config.js
 * export default defineNuxtConfig({ modules: ['tracehost/nuxt'] });
 * ```
 */
export default function tracehost(_options: unknown, nuxt: unknown): void {
  const { options } = nuxt as Nuxt;
  if (options.dev) builtin('node:diagnostics_channel').channel('tracehost:nuxt').publish({ dev: true });
  function addFile(filename: string, source: string): string {
    options.build.templates.push({ filename, write: true, getContents: () => source });
    return `${options.buildDir}/${filename}`;
  }
  options.plugins.push({ src: addFile('tracehost.server.mjs', PAGE_PLUGIN), mode: 'server' });
  const nitroPlugin = addFile('tracehost.nitro.mjs', NITRO_PLUGIN);
  // Nuxt bundles each module's package, which would make a second copy of tracehost beside the flag's.
  (nuxt as Nuxt).hook('modules:done', () => {
    options.build.transpile = options.build.transpile.filter((entry) => !OWN_PACKAGE.test(String(entry)));
  });
  (nuxt as Nuxt).hook('nitro:config', (config) => {
    config.plugins = [nitroPlugin, ...(config.plugins ?? [])];
    // So that the flag works in an output folder that is run somewhere else.
    const flag = builtin('node:url').fileURLToPath(new URL('../esm/auto.js', import.meta.url));
    const traceInclude = [flag, ...(config.externals?.traceInclude ?? [])];
    config.externals = { ...config.externals, traceInclude };
  });
}
