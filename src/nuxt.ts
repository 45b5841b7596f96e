// The entry point `tracehost/nuxt`.

interface Nuxt {
  options: {
    buildDir: string;
    build: { templates: object[] };
    plugins: unknown[];
  };
  hook(name: 'nitro:config', edit: (config: NitroConfig) => void): void;
}

interface NitroConfig {
  plugins?: string[];
  externals?: { traceInclude?: string[] };
}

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
  function addFile(filename: string, source: string): string {
    options.build.templates.push({ filename, write: true, getContents: () => source });
    return `${options.buildDir}/${filename}`;
  }
  options.plugins.push({ src: addFile('tracehost.server.mjs', PAGE_PLUGIN), mode: 'server' });
  const nitroPlugin = addFile('tracehost.nitro.mjs', NITRO_PLUGIN);
  (nuxt as Nuxt).hook('nitro:config', (config) => {
    config.plugins = [nitroPlugin, ...(config.plugins ?? [])];
    // So that the flag works in an output folder that is run somewhere else.
    const traceInclude = ['tracehost/auto', ...(config.externals?.traceInclude ?? [])];
    config.externals = { ...config.externals, traceInclude };
  });
}
