// Bundled, because loading a few files takes a fraction of the time of loading every module.
import { writeFileSync } from 'node:fs';
import { decode, encode } from '@jridgewell/sourcemap-codec';
import { defineConfig } from 'rolldown';

export const ENTRIES = ['index', 'otlp', 'register', 'instrument', 'auto', 'sdk-node'];

const markAsCommonJs = {
  name: 'mark-as-commonjs',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "commonjs" }\n' });
  },
  writeBundle() {
    // That manifest hides the root's `imports`, and publint refuses a second set, so a file outside it asks for them.
    writeFileSync('dist/require.cjs', "module.exports = require('#require');\n");
  },
};

/** A stack trace needs the file and the line. A mapping for every token would be a third of the package. */
const mapLinesOnly = {
  name: 'map-lines-only',
  generateBundle(_options, bundle) {
    const startsSourceLine = ([, source, line], index, segments) =>
      source !== segments[index - 1]?.[1] || line !== segments[index - 1]?.[2];
    for (const file of Object.values(bundle).filter(({ fileName }) => fileName.endsWith('.map'))) {
      const map = JSON.parse(file.source);
      const mappings = encode(decode(map.mappings).map((segments) => segments.filter(startsSourceLine)));
      file.source = JSON.stringify({ ...map, mappings });
    }
  },
};

export default defineConfig(
  ['esm', 'cjs'].map((format) => ({
    input: [...ENTRIES, 'runtime/require-node', 'runtime/require-none'].map((name) => `src/${name}.ts`),
    external: [/^node:/, '#require', '@opentelemetry/api', 'tslib'],
    // For `import.meta.url` in CommonJS.
    platform: format === 'cjs' ? 'node' : 'neutral',
    // Next.js warns of each mention of these in code that middleware imports, even one that never runs there.
    transform: { define: { process: 'globalThis.process', setImmediate: 'globalThis.setImmediate' } },
    plugins: format === 'cjs' ? [mapLinesOnly, markAsCommonJs] : [mapLinesOnly],
    output: {
      format,
      dir: `dist/${format}`,
      paths: format === 'cjs' ? { '#require': '../require.cjs' } : {},
      cleanDir: true,
      strict: true,
      sourcemap: true,
      sourcemapExcludeSources: true,
      // One file for all that the main entry point imports, since each file adds a millisecond to start-up.
      codeSplitting: { groups: [{ name: 'core', test: /src[\\/]index\.ts$/ }] },
      chunkFileNames: 'chunk-[hash].js',
      comments: { jsdoc: false },
    },
  })),
);
