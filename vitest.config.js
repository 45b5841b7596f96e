import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, parseCLI } from 'vitest/node';
import { CHOSEN_NAMES } from './test/libraries/suite/folders.mjs';
import { CHECKS, splitSuite } from './test/libraries/suite/split.mjs';
import { FailureDigest } from './test/support/failure-digest.mjs';
import { loadAfterImports } from './tools/on-demand.js';

const { FAILURES_FILE, TEST_WORKERS = 3 } = process.env;

const source = (file) => fileURLToPath(new URL(`src/${file}`, import.meta.url));

/** These start many processes or fill a heap, and would take `npm test` past two minutes. */
const SLOW = [
  'test/package/install.test.ts',
  'test/unit/instrument/heap.test.ts',
  'test/unit/lifecycle/exit.test.ts',
  'test/unit/lifecycle/open-spans.test.ts',
  'test/unit/lifecycle/worker-threads.test.ts',
  'test/unit/processing/memory.test.ts',
  'test/unit/trace/open-spans.test.ts',
];

/** These need nothing beyond the root install, so `npm test` runs them. */
const QUICK_DOCS = [
  'test/docs/examples.test.ts',
  'test/docs/library-tables.test.ts',
  'test/docs/manual.test.ts',
  'test/docs/troubleshooting.test.ts',
];

/** A filter that names a check, such as `operations`, runs that one file for all chosen libraries. */
const { filter } = parseCLI(['vitest', ...process.argv.slice(2)], { allowUnknownOptions: true });
const checkPaths = CHECKS.map((check) => `test/libraries/suite/${check}`);
const isCheckNamed = checkPaths.some((path) => filter.some((part) => path.includes(part)));
const SUITE = isCheckNamed ? checkPaths : splitSuite();

/** The suite's files are small and run longest. In a clean checkout, Vitest would go by size and start them last. */
class SuiteFirst extends BaseSequencer {
  async sort(files) {
    const first = SUITE.flatMap((path) => files.filter(({ moduleId }) => moduleId.endsWith(path)));
    return [...new Set([...first, ...(await super.sort(files))])];
  }
}

export default defineConfig({
  plugins: [loadAfterImports],
  // Tests in this process run the source; the child processes that they start run the build.
  resolve: {
    alias: {
      '#require': source('runtime/require-node.ts'),
      'tracehost/sdk-node': source('sdk-node.ts'),
      'tracehost/start': source('start.ts'),
      'tracehost/otlp': source('otlp.ts'),
      'tracehost/instrument': source('instrument.ts'),
      'tracehost/testing': source('testing.ts'),
      tracehost: source('index.ts'),
    },
  },
  test: {
    ...(FAILURES_FILE && { reporters: ['default', new FailureDigest(FAILURES_FILE)] }),
    testTimeout: 30_000,
    maxWorkers: Number(TEST_WORKERS),
    maxConcurrency: 3,
    sequence: { sequencer: SuiteFirst },
    unstubEnvs: true,
    restoreMocks: true,
    setupFiles: ['test/support/setup.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'core',
          include: ['test/unit/**/*.test.ts', 'test/package/*.test.ts', ...QUICK_DOCS],
          exclude: SLOW,
        },
      },
      { extends: true, test: { name: 'slow', include: SLOW, testTimeout: 120_000 } },
      {
        extends: true,
        test: {
          name: 'docs',
          include: ['test/docs/*.test.ts'],
          exclude: QUICK_DOCS,
          globalSetup: ['test/docs/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'compat',
          include: ['test/ecosystem/compatibility/*.test.ts'],
          globalSetup: ['test/ecosystem/compatibility/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'libraries',
          include: [...SUITE, ...CHOSEN_NAMES.map((name) => `test/libraries/${name}/*.test.ts`)],
          globalSetup: ['test/libraries/suite/global-setup.ts'],
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'noticing',
          include: ['test/noticing/*.test.ts'],
          globalSetup: ['test/noticing/global-setup.ts'],
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'frameworks',
          include: ['test/ecosystem/frameworks/*.test.ts'],
          globalSetup: ['test/ecosystem/frameworks/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'signals',
          include: ['test/ecosystem/signals/*.test.ts'],
          globalSetup: ['test/ecosystem/signals/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'apps',
          include: ['test/ecosystem/apps/*.test.ts'],
          globalSetup: ['test/ecosystem/apps/global-setup.ts'],
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'backends',
          include: ['test/ecosystem/backends/*.test.ts'],
          globalSetup: ['test/ecosystem/backends/global-setup.ts'],
          testTimeout: 120_000,
        },
      },
    ],
  },
});
