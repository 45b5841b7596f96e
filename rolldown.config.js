// Node runs one build, `dist/cjs`, which `dist/esm` re-exports. `dist/edge` is the core alone, as ES modules.
// Bundled, because loading a few files takes a fraction of the time of loading every module.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { decode, encode } from '@jridgewell/sourcemap-codec';
import { defineConfig } from 'rolldown';
import { importAtOnce, requireOnDemand } from './tools/on-demand.js';

export const ENTRIES = [
  'index',
  'otlp',
  'register',
  'instrument',
  'auto',
  'start',
  'sdk-node',
  'bundler',
  'next',
  'next-config',
  'nuxt',
  'frameworks',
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

/** Node scans the file that an ES module imports for its names. That is quick, since an entry's file is small. */
const reExportAsEsModules = {
  name: 're-export-as-es-modules',
  writeBundle(_options, bundle) {
    rmSync('dist/esm', { recursive: true, force: true });
    mkdirSync('dist/esm');
    for (const name of ENTRIES) {
      const { exports } = bundle[`${name}.js`];
      const statement = exports.length > 0 ? `export { ${exports.join(', ')} } from` : 'import';
      writeFileSync(`dist/esm/${name}.js`, `${statement} '../cjs/${name}.js';\n`);
    }
  },
};

/**
 * A stack trace needs the file and the line. A mapping for every token would be a third of the package. Only the large
 * chunks have a map, since the other files are small and named after their sources.
 */
const mapLinesOnly = {
  name: 'map-lines-only',
  generateBundle(_options, bundle) {
    const startsSourceLine = ([, source, line], index, segments) =>
      source !== segments[index - 1]?.[1] || line !== segments[index - 1]?.[2];
    const withoutName = (segment) => segment.slice(0, 4);
    for (const chunk of chunksOf(bundle)) {
      const file = bundle[`${chunk.fileName}.map`];
      if (!Object.hasOwn(CHUNKS, chunk.name) || chunk.isEntry) {
        delete bundle[`${chunk.fileName}.map`];
        chunk.code = chunk.code.replace(/\/\/# sourceMappingURL=\S*\s*$/, '');
        continue;
      }
      const map = JSON.parse(file.source);
      const mappings = encode(
        decode(map.mappings).map((segments) => segments.filter(startsSourceLine).map(withoutName)),
      );
      file.source = JSON.stringify({ ...map, names: [], mappings });
    }
  },
};

/** In CommonJS each use of another file's export would call a getter, though none of ours ever changes. */
const withoutGetters = {
  name: 'without-getters',
  generateBundle(_options, bundle) {
    const getter =
      /^Object\.defineProperty\(exports, "([\w$]+)", \{\s+enumerable: true,\s+get: function\(\) \{\s+return ([\w$]+);\s+\}\s+\}\);$/gm;
    for (const file of chunksOf(bundle)) file.code = file.code.replace(getter, 'exports.$1 = $2;');
  },
};

/** Bundlers do not shake CommonJS, and a file's map or name tells its sources. The lines stay where the map expects them. */
const withoutIdleComments = {
  name: 'without-idle-comments',
  generateBundle(_options, bundle) {
    for (const file of chunksOf(bundle))
      file.code = file.code.replace(/\/\* @__PURE__ \*\/ |^\/\/ src\/.*$/gm, '');
  },
};

/**
 * Stands in for each module that is not ours, with a constant for each name, since the API's exports are getters.
 * Built-ins come through `builtin()`, because an app that esbuild has bundled as an ES module has no `require`.
 */
const bindImports = {
  name: 'bind-imports',
  resolveId(id, _importer, { kind }) {
    if (kind === 'require-call') return { id, external: true };
    return /^(node:|#require$|@opentelemetry\/api$)/.test(id) ? `\0${id}` : null;
  },
  load(id) {
    if (id === '\0#require')
      return "export const requireBuiltin = (name) => require('../require.cjs').requireBuiltin(name);";
    if (!/^\0(node:|@opentelemetry)/.test(id)) return null;
    const name = id.slice(1);
    const keys = Object.keys(createRequire(import.meta.url)(name)).filter((key) => key !== 'default');
    return [
      `import { builtin } from ${JSON.stringify(resolve('src/runtime/builtin.ts'))};`,
      `const all = /* @__PURE__ */ ${name.startsWith('node:') ? 'builtin' : 'require'}('${name}');`,
      'export default all;',
      ...keys.map((key) => `export const ${key} = /* @__PURE__ */ Reflect.get(all, '${key}');`),
    ].join('\n');
  },
};

const withoutRequire = {
  name: 'without-require',
  resolveId: (id) => (id === '#require' ? resolve('src/runtime/require-none.ts') : null),
};

/** The files that `entry` imports, however indirectly. Those that it loads on demand are not among them. */
function importsOf(entry, graph) {
  const found = new Set(graph.getModuleInfo(resolve(`src/${entry}.ts`)).importedIds);
  for (const id of found) for (const next of graph.getModuleInfo(id)?.importedIds ?? []) found.add(next);
  return found;
}

/**
 * Each file costs a look-up and each byte is compiled, so the flag loads a few files that hold only what it imports.
 * A module goes into the first chunk whose entry points all import it. Rolldown places those that are left.
 */
const CHUNKS = {
  core: ['index', 'auto'],
  otlp: ['otlp', 'auto'],
  engine: ['instrument', 'auto'],
  setup: ['register', 'auto'],
  host: ['index', 'instrument'],
  helpers: ['index'],
};

/** What Node's HTTP shares with the helpers, and with descriptions. The flag loads it in any case. */
const ALSO_IN = { core: /(?:attached|thrown-answer)\.ts$/, engine: /(?:taken-streams|http.routes)\.ts$/ };

const isIn = (name, id, graph) =>
  CHUNKS[name].every((entry) => importsOf(entry, graph).has(id)) || ALSO_IN[name]?.test(id);

const groups = Object.keys(CHUNKS).map((name, index, all) => ({
  debugName: name,
  priority: all.length - index,
  name: (id, graph) => (isIn(name, id, graph) ? name : null),
}));

// Next.js warns of each mention of these in code that middleware imports, even one that never runs there.
const transform = { define: { process: 'globalThis.process', setImmediate: 'globalThis.setImmediate' } };
const output = {
  cleanDir: true,
  strict: true,
  comments: { jsdoc: false },
  chunkFileNames: 'chunk-[name].js',
};

export default defineConfig([
  {
    input: ENTRIES.map((name) => `src/${name}.ts`),
    external: ['tslib'],
    platform: 'node',
    transform,
    plugins: [
      requireOnDemand(),
      bindImports,
      mapLinesOnly,
      withoutGetters,
      withoutIdleComments,
      markAsCommonJs,
      reExportAsEsModules,
    ],
    output: {
      ...output,
      format: 'cjs',
      dir: 'dist/cjs',
      sourcemap: true,
      sourcemapExcludeSources: true,
      // Only local variables lose their names, which is a seventh of the size. Stack traces read as before.
      // One character beyond Latin-1 makes V8 keep a whole file in two bytes a character, and decode it more slowly.
      minify: {
        compress: false,
        mangle: { toplevel: false, keepNames: true },
        codegen: { removeWhitespace: false, asciiOnly: true },
      },
      codeSplitting: { groups },
    },
  },
  {
    input: ['src/runtime/require-node.ts', 'src/runtime/require-none.ts'],
    platform: 'node',
    output: { format: 'cjs', dir: 'dist/require', cleanDir: true, entryFileNames: '[name].cjs' },
  },
  {
    input: { index: 'src/index.ts', otlp: 'src/otlp.ts', next: 'src/next/elsewhere.ts' },
    external: [/^node:/, '@opentelemetry/api', 'tslib'],
    platform: 'neutral',
    transform,
    plugins: [withoutRequire, importAtOnce],
    output: {
      ...output,
      format: 'esm',
      dir: 'dist/edge',
      // It is only read by bundlers. Classes keep their names, which warnings show.
      minify: {
        compress: { keepNames: { class: true, function: false } },
        mangle: { toplevel: true, keepNames: { class: true, function: false } },
        codegen: { removeWhitespace: true },
      },
    },
  },
]);
