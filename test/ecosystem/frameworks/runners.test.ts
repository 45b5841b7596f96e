// The manual's clean-up for Vitest and Mocha.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { samplesOf, writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

async function pathsFrom(files, runner, ...args) {
  const collector = await startCollector();
  const cwd = writeFiles(join(inject('staged').toolchains, randomUUID()), files);
  // With this delay, only a flush or an exit sends a span.
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, OTEL_BSP_SCHEDULE_DELAY: '600000' };
  const command = [join(folderOf('toolchains'), 'node_modules', runner), ...args];
  expect(await runCommand(process.execPath, command, { cwd, env })).toMatchObject({ code: 0, stderr: '' });
  return pathsOf(collector.spans);
}

test.each(['forks', 'threads'])("in Vitest's %s, the spans of every file arrive", async (pool) => {
  const spec = (name) => `
    import { startActiveSpan } from 'tracehost';
    import { test } from 'vitest';
    test('works', () => startActiveSpan('${name}', () => {}));`;
  const files = {
    'vitest.config.js': `export default { test: { pool: '${pool}', setupFiles: ['tracing.js'] } };`,
    'tracing.js': samplesOf('recipes.md', 'Vitest')[0],
    'a.spec.js': spec('a'),
    'b.spec.js': spec('b'),
  };
  expect(await pathsFrom(files, 'vitest/vitest.mjs', 'run')).toEqual(['a', 'b']);
});

const MOCHA_SPEC = `
  import { trace } from '@opentelemetry/api';
  import { startActiveSpan } from 'tracehost';
  const tracer = trace.getTracer('app');
  it('ends inside a span', (done) => { startActiveSpan('first', () => done()); });
  it('ends inside a span of the API', (done) => {
    tracer.startActiveSpan('second', (span) => { tracer.startSpan('child').end(); span.end(); done(); });
  });
  it('comes last', () => startActiveSpan('third', () => {}));`;

const mocha = (tracing) =>
  pathsFrom(
    { 'tracing.js': tracing, 'spec.js': MOCHA_SPEC },
    'mocha/bin/mocha.js',
    '--require',
    './tracing.js',
    'spec.js',
  );

test('a Mocha test that calls done() inside a span passes that span on to the next test', async () => {
  expect(await mocha("import 'tracehost/register';")).toContain('first > second > third');
});

test('with context.disable() in afterEach, the next Mocha test starts a root', async () => {
  expect(await mocha(samplesOf('recipes.md', 'Mocha')[0])).toEqual([
    'first',
    'second',
    'second > child',
    'third',
  ]);
});
