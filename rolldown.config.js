// Bundled, because loading a few files takes a fraction of the time of loading every module.
import { defineConfig } from 'rolldown';

const ENTRIES = ['index', 'otlp', 'register', 'instrument', 'auto', 'sdk-node'];

const markAsCommonJs = {
  name: 'mark-as-commonjs',
  generateBundle() {
    // The nearest manifest also decides what `#require` is.
    const imports = { '#require': { node: './require-node.js', default: './require-none.js' } };
    const source = `${JSON.stringify({ type: 'commonjs', imports })}\n`;
    this.emitFile({ type: 'asset', fileName: 'package.json', source });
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
    plugins: format === 'cjs' ? [markAsCommonJs] : [],
    output: {
      format,
      dir: `dist/${format}`,
      cleanDir: true,
      strict: true,
      chunkFileNames: 'chunk-[hash].js',
      comments: { jsdoc: false },
    },
  })),
);
