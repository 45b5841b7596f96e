// Jest runs each file in a realm of its own, with a copy of `process` that announces no exit.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { QUIET } from '../../support/runtimes.ts';
import { samplesOf, writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

const { toolchains } = inject('staged');
const JEST = join(folderOf('toolchains'), 'node_modules/jest/bin/jest.js');

async function jest(files, { respond = undefined, ...config }, ...flags) {
  const collector = await startCollector(respond);
  const cwd = writeFiles(join(toolchains, randomUUID()), {
    ...files,
    'jest.config.json': JSON.stringify({
      transform: {},
      watchman: false,
      cacheDirectory: '<rootDir>/.cache',
      ...config,
    }),
  });
  // With this delay, only a flush sends a span.
  const env = { ...QUIET, OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, OTEL_BSP_SCHEDULE_DELAY: '600000' };
  const { code, stdout, stderr } = await runCommand(process.execPath, [JEST, ...flags], { cwd, env });
  expect(code, stderr).toBe(0);
  return { output: stdout + stderr, paths: pathsOf(collector.spans) };
}

const NAMES = [...'abcdefghijkl'];
const twelveFiles = (start = '') =>
  Object.fromEntries(
    NAMES.map((name) => [
      `${name}.spec.cjs`,
      `${start} test('works', () => require('tracehost').startActiveSpan('${name}', () => {}));`,
    ]),
  );

test('a traced NestJS app leaves no open handle, and each file sends its own trace', async () => {
  const spec = readFileSync(join(toolchains, 'nest.spec.cjs'), 'utf8');
  const { output, paths } = await jest({ 'a.spec.cjs': spec, 'b.spec.cjs': spec }, {}, '--detectOpenHandles');
  expect(output).not.toMatch(/open handle|did not exit|tracehost/);
  const trace = ['GET', 'GET > GET /orders', 'GET > GET /orders > list orders'];
  expect(paths).toEqual([...trace, ...trace].sort());
});

test.each(['--runInBand', '--maxWorkers=2'])(
  'with %s, the spans of twelve files that import tracehost/register arrive',
  async (flag) => {
    const { output, paths } = await jest(twelveFiles("require('tracehost/register');"), {}, flag);
    expect(paths).toEqual(NAMES);
    expect(output).not.toMatch(/tracehost|Warning|failed to exit/);
  },
);

test('the spans arrive when setupFilesAfterEnv has tracehost/register', async () => {
  const { paths } = await jest(twelveFiles(), { setupFilesAfterEnv: ['tracehost/register'] }, '--runInBand');
  expect(paths).toEqual(NAMES);
});

test('tracehost/register warns when it is loaded from setupFiles, where it cannot flush', async () => {
  const { output } = await jest(twelveFiles(), { setupFiles: ['tracehost/register'] }, '--runInBand');
  expect(output).toContain('Jest drops the spans that are queued');
});

test("the manual's set-up delivers the spans, and leaves no open handle", async () => {
  const files = { ...twelveFiles(), 'tracing.cjs': samplesOf('recipes.md', 'Jest')[0] };
  const { output, paths } = await jest(
    files,
    { setupFilesAfterEnv: ['./tracing.cjs'] },
    '--detectOpenHandles',
  );
  expect(paths).toEqual(NAMES);
  expect(output).not.toMatch(/open handle|did not exit|tracehost/);
});

test('a span that ends in a later afterAll arrives if that hook flushes', async () => {
  const spec = `
    require('tracehost/register');
    const { forceFlush, startActiveSpan } = require('tracehost');
    test('works', () => {});
    afterAll(() => { startActiveSpan('close', () => {}); return forceFlush(); });`;
  expect((await jest({ 'a.spec.cjs': spec }, {})).paths).toEqual(['close']);
});

test.each([
  ['beforeAll', "beforeAll(() => void require('tracehost/auto')); test('works', () => {});"],
  ['a describe', "describe('block', () => { require('tracehost/auto'); test('works', () => {}); });"],
  ['a test', "test('works', () => void require('tracehost/auto'));"],
])('loaded inside %s, where it cannot flush, a preload warns and the file passes', async (_place, spec) => {
  expect((await jest({ 'a.spec.cjs': spec }, {})).output).toContain('Jest drops the spans that are queued');
});

test('a collector that fails does not fail a file with a short time-out', async () => {
  const spec = `require('tracehost/register'); test('works', () => require('tracehost').startActiveSpan('a', () => {}));`;
  const { output } = await jest({ 'a.spec.cjs': spec }, { testTimeout: 1000, respond: () => 503 });
  expect(output).toContain('HTTP 503');
});
