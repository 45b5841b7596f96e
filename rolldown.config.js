// Bundled, because loading a few files takes a fraction of the time of loading every module.
import { defineConfig } from 'rolldown';

const markAsCommonJs = {
  name: 'mark-as-commonjs',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "commonjs" }\n' });
  },
};

export default defineConfig(
  ['esm', 'cjs'].map((format) => ({
    input: ['src/index.ts', 'src/otlp.ts', 'src/register.ts', 'src/instrument.ts', 'src/auto.ts'],
    external: [/^node:/, '@opentelemetry/api', 'tslib'],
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
