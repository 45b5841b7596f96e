// The entry point `tracehost/bundler`: plugins with which a bundle is traced like the unbundled app.
export { esbuildPlugin } from './bundler/esbuild.js';
export type { PluginOptions } from './bundler/library-files.js';
export { rollupPlugin } from './bundler/rollup.js';
export { webpackPlugin } from './bundler/webpack.js';
