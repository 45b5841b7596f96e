import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (file) => fileURLToPath(new URL(`src/${file}`, import.meta.url));

/** These start many processes or fill a heap, and would take `npm test` past two minutes. */
const SLOW = [
  'test/package/install.test.ts',
  'test/lifecycle/exit.test.ts',
  'test/lifecycle/open-spans.test.ts',
  'test/processing/memory.test.ts',
  'test/trace/open-spans.test.ts',
];

export default defineConfig({
  // Tests in this process run the source; the child processes that they start run the build.
  resolve: {
    alias: {
      '#require': source('runtime/require-node.ts'),
      'tracehost/sdk-node': source('sdk-node.ts'),
      'tracehost/otlp': source('otlp.ts'),
      'tracehost/instrument': source('instrument.ts'),
      tracehost: source('index.ts'),
    },
  },
  test: {
    testTimeout: 30_000,
    maxWorkers: 3,
    maxConcurrency: 3,
    unstubEnvs: true,
    restoreMocks: true,
    setupFiles: ['test/support/setup.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'core',
          include: ['test/**/*.test.ts'],
          exclude: [
            ...SLOW,
            'test/backends/**',
            'test/compat/**',
            'test/frameworks/**',
            'test/libraries/**',
            '**/node_modules/**',
          ],
        },
      },
      { extends: true, test: { name: 'slow', include: SLOW, testTimeout: 120_000 } },
      {
        extends: true,
        test: {
          name: 'compat',
          include: ['test/compat/*.test.ts'],
          globalSetup: ['test/compat/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'libraries',
          include: ['test/libraries/*.test.ts'],
          globalSetup: ['test/libraries/global-setup.ts'],
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'frameworks',
          include: ['test/frameworks/*.test.ts'],
          globalSetup: ['test/frameworks/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'backends',
          include: ['test/backends/*.test.ts'],
          globalSetup: ['test/backends/global-setup.ts'],
          testTimeout: 120_000,
        },
      },
    ],
  },
});
