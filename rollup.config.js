// Bundles the declarations that tsc has emitted: one file for each entry point, and chunks for what they share.
import { readFileSync, writeFileSync } from 'node:fs';
import { dts } from 'rollup-plugin-dts';
import { ENTRIES } from './rolldown.config.js';

const LIB_REFERENCE = /^\/\/\/ <reference lib=.*\n/gm;

const keepMeaning = {
  name: 'keep-meaning',
  renderChunk(code) {
    // TypeScript heeds a reference only at the top of a file, and imports no file without an `export`.
    const references = [...new Set(code.match(LIB_REFERENCE))].join('');
    return `${references}${code.replace(LIB_REFERENCE, '').trim() || 'export {};'}`;
  },
};

/** A quarter of the bytes, in a package whose size is bounded. */
const indentWithTabs = {
  name: 'indent-with-tabs',
  renderChunk: (code) => code.replace(/^(?: {4})+/gm, (spaces) => '\t'.repeat(spaces.length / 4)),
};

const reExportAsEsModules = {
  name: 're-export-as-es-modules',
  writeBundle() {
    for (const name of ENTRIES)
      writeFileSync(`dist/esm/${name}.d.ts`, `export * from '../cjs/${name}.js';\n`);
    // `export *` leaves a default export out, and in CommonJS that is `module.exports` itself.
    const nuxt = readFileSync('dist/cjs/nuxt.d.ts', 'utf8');
    writeFileSync('dist/esm/nuxt.d.ts', nuxt);
    writeFileSync(
      'dist/cjs/nuxt.d.ts',
      nuxt.replace(/export \{ (\w+) as default \}/, 'declare namespace $1 {}\nexport = $1'),
    );
  },
};

export default {
  input: Object.fromEntries(ENTRIES.map((name) => [name, `.tmp/declarations/${name}.d.ts`])),
  external: [/^node:/, '@opentelemetry/api'],
  plugins: [dts(), keepMeaning, indentWithTabs, reExportAsEsModules],
  onwarn({ code, message }) {
    // `register` and `auto` export nothing.
    if (code !== 'EMPTY_BUNDLE') throw new Error(message);
  },
  output: {
    dir: 'dist/cjs',
    chunkFileNames: 'types-[hash].d.ts',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
  },
};
