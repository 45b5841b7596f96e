// Node runs each `--require` again in the thread of its asynchronous loaders.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

const FILES = {
  'tracing.cjs': `require('tracehost/start').start({ serviceName: 'shop' }).provider.getTracer('t');`,
  'any.mjs': `
    import { writeSync } from 'node:fs';
    writeSync(1, 'loader is traced: ' + Boolean(globalThis[Symbol.for('opentelemetry.js.api.1')]?.trace) + '\\n');
    export const load = (url, context, next) => next(url, context);`,
  'app.mjs': `import { startActiveSpan } from 'tracehost'; startActiveSpan('job', () => {});`,
};

test.each([
  [22, 'tracehost/auto'],
  [22, 'tracehost/register'],
  [22, './tracing.cjs'],
  [24, 'tracehost/auto'],
])('on Node %s, -r %s beside --loader traces the app and leaves the loader alone', async (node, preload) => {
  const [cwd, collector] = [scratch(), await startCollector()];
  for (const [name, source] of Object.entries(FILES)) writeFileSync(join(cwd, name), source);
  const flags = ['--no-warnings', '-r', preload, '--loader', './any.mjs', 'app.mjs'];
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin };
  expect(await runCommand(nodeBinary(node), flags, { cwd, env })).toMatchObject({
    code: 0,
    stdout: 'loader is traced: false\n',
    stderr: '',
  });
  expect(collector.names()).toEqual(['job']);
});
