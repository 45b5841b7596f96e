// Bundled, because loading a few files takes a fraction of the time of loading every module.
import { readFileSync, writeFileSync } from 'node:fs';
import { decode, encode } from '@jridgewell/sourcemap-codec';
import { defineConfig } from 'rolldown';

export const ENTRIES = [
  'index',
  'otlp',
  'register',
  'instrument',
  'auto',
  'start',
  'sdk-node',
  'bundler',
  'testing',
];

const chunksOf = (bundle) => Object.values(bundle).filter(({ type }) => type === 'chunk');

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

/** One character beyond Latin-1 makes V8 keep a whole file in two bytes a character, and decode it more slowly. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_options, bundle) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of chunksOf(bundle)) file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

/** In CommonJS each use of an import would call a getter, though no export of ours or the API's ever changes. */
const withoutGetters = {
  name: 'without-getters',
  generateBundle(_options, bundle) {
    const getter =
      /^Object\.defineProperty\(exports, "([\w$]+)", \{\s+enumerable: true,\s+get: function\(\) \{\s+return ([\w$]+);\s+\}\s+\}\);$/gm;
    for (const file of chunksOf(bundle))
      file.code = file.code
        .replace(getter, 'exports.$1 = $2;')
        .replace(/= (require\("@opentelemetry\/api"\));/, '= { ...$1 };');
  },
};

const LIBRARIES = 'src/instrument/libraries';
// Next.js warns of each mention of these in code that middleware imports, even one that never runs there.
const transform = { define: { process: 'globalThis.process', setImmediate: 'globalThis.setImmediate' } };
const sharedOutput = {
  cleanDir: true,
  strict: true,
  sourcemap: true,
  sourcemapExcludeSources: true,
  comments: { jsdoc: false },
};

/** Both builds share one CommonJS copy of the libraries, since only `require` can read a description on demand. */
const shareLibraries = {
  name: 'share-libraries',
  resolveId: (id) =>
    id.endsWith('/libraries/index.js') ? { id: '../libraries/index.cjs', external: true } : null,
};

/** Moves each `require` of a description in the list to where it is used, which bundlers can follow too. */
const readOnDemand = {
  name: 'read-on-demand',
  resolveId(id, importer) {
    const isDescription = importer?.endsWith(`libraries/index.ts`) && id.startsWith('./');
    return isDescription ? { id: `./${id.split('/')[1].replace(/\.js$/, '')}.cjs`, external: true } : null;
  },
  generateBundle(_options, { 'index.cjs': list }) {
    for (const [line, name, call] of [
      ...list.code.matchAll(/^(?:let|const|var) (\w+) = (require\(.+\));$/gm),
    ])
      list.code = list.code.replace(line, '').replaceAll(`=> ${name}.`, `=> ${call}.`);
  },
};

/** The files that the list imports: `name.ts`, or `name/index.ts` for a library that has a folder. */
function libraryEntries() {
  const list = readFileSync(`${LIBRARIES}/index.ts`, 'utf8');
  const paths = [...list.matchAll(/from '\.\/(.+)\.js'/g)].map(([, path]) => path);
  return Object.fromEntries(
    ['index', ...paths].map((path) => [path.split('/')[0], `${LIBRARIES}/${path}.ts`]),
  );
}

const libraries = {
  input: libraryEntries(),
  external: [/^node:/],
  platform: 'node',
  transform,
  plugins: [readOnDemand, mapLinesOnly, asciiOnly, withoutGetters],
  output: {
    ...sharedOutput,
    format: 'cjs',
    dir: 'dist/libraries',
    entryFileNames: '[name].cjs',
    chunkFileNames: 'chunk-[hash].cjs',
  },
};

export default defineConfig([
  libraries,
  ...['esm', 'cjs'].map((format) => ({
    input: [...ENTRIES, 'runtime/require-node', 'runtime/require-none'].map((name) => `src/${name}.ts`),
    external: [/^node:/, '#require', '@opentelemetry/api', 'tslib'],
    // For `import.meta.url` in CommonJS.
    platform: format === 'cjs' ? 'node' : 'neutral',
    transform,
    plugins: [shareLibraries, mapLinesOnly, asciiOnly, format === 'cjs' && [withoutGetters, markAsCommonJs]],
    output: {
      ...sharedOutput,
      format,
      dir: `dist/${format}`,
      paths: format === 'cjs' ? { '#require': '../require.cjs' } : {},
      // One file for all that the main entry point imports, and one for the engine, since each file adds a millisecond to start-up.
      codeSplitting: {
        groups: [
          { name: 'core', test: /src[\\/]index\.ts$/, priority: 1 },
          { name: 'engine', test: /src[\\/]instrument\.ts$/ },
        ],
      },
      chunkFileNames: 'chunk-[hash].js',
    },
  })),
]);
