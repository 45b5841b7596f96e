// `tracehost/testing` from the tarball, under each test runner. The scenarios are in `toolchains/capture/`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { root, runCommand } from '../../support/child.ts';
import { QUIET } from '../../support/runtimes.ts';
import { samplesOf, writeFiles } from './samples.ts';

const cwd = join(inject('staged').toolchains, 'capture');
const env = {
  ...QUIET,
  FASTIFY_FROM: join(folderOf('services'), 'package.json'),
  OFFICIAL_FROM: join(root, 'package.json'),
};
const installed = (path) => join(folderOf('toolchains'), 'node_modules', path);

/** The process must end by itself, and we must have warned of nothing. */
async function outputOf(...args) {
  const { code, stdout, stderr } = await runCommand(process.execPath, args, { cwd, env });
  const output = stdout + stderr;
  expect(code, output).toBe(0);
  expect(output).not.toMatch(/\btracehost(:|\])|open handle|did not exit|prevents/);
  return output;
}

test("under node:test, with the manual's sample", async () => {
  writeFiles(cwd, {
    'orders.test.mjs': samplesOf('testing.md', 'Testing with traces')[0],
    'both.mjs': "import './orders.test.mjs'; import './node.mjs';",
  });
  expect(await outputOf('--test-reporter=tap', 'both.mjs')).toMatch(/^# pass 9$/m);
});

test('under Vitest', async () => {
  writeFiles(cwd, { 'vitest.config.js': 'export default { test: { testTimeout: 60_000 } };' });
  expect(await outputOf(installed('vitest/vitest.mjs'), 'run', 'vitest.spec')).toMatch(
    /Tests +8 passed \(8\)/,
  );
});

test('under Jest, in two files of one process, and in one whose timers are fake from the start', async () => {
  const spec = readFileSync(join(cwd, 'jest.cjs'), 'utf8');
  // Fastify's copy is an ES module, which Jest cannot require.
  const moduleNameMapper = { '^cookie$': installed('cookie') };
  const config = {
    moduleNameMapper,
    transform: {},
    watchman: false,
    cacheDirectory: '<rootDir>/.cache',
    testTimeout: 60_000,
  };
  writeFiles(cwd, {
    'a.jest.cjs': spec,
    'b.jest.cjs': spec,
    'c.jest.cjs': `
      jest.useFakeTimers();
      const { captureTrace } = require('tracehost/testing');
      test('returns', async () => {
        const trace = await captureTrace(() => require('tracehost').startActiveSpan('a', () => {}));
        expect([trace.tree(), jest.getTimerCount()]).toEqual(['a', 0]);
      });`,
    'jest.config.json': JSON.stringify({ ...config, testMatch: ['**/*.jest.cjs'] }),
  });
  expect(await outputOf(installed('jest/bin/jest.js'), '--detectOpenHandles')).toMatch(
    /Tests: +17 passed, 17 total/,
  );
});
