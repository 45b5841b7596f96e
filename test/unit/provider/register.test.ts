// The entry point `tracehost/register`. Every run has a loopback endpoint, so none can use the default.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';

const SCRIPT = `import('tracehost').then(({ startActiveSpan }) => startActiveSpan('job', () => {}))`;

async function launch(env, { source = SCRIPT, flag = '--import', extension = 'mjs' } = {}) {
  const collector = await startCollector(undefined, {
    protocol: env.OTEL_EXPORTER_OTLP_PROTOCOL?.toLowerCase(),
  });
  const started = start(source, {
    flags: [flag, 'tracehost/register'],
    extension,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, ...env },
  });
  return { collector, ...started };
}

test.each([
  ['--import', 'mjs', SCRIPT],
  ['--require', 'mjs', SCRIPT],
  ['--import', 'cjs', `require('@opentelemetry/api').trace.getTracer('app').startSpan('job').end()`],
  ['--require', 'cjs', `require('tracehost').startActiveSpan('job', () => process.nextTick(process.exit))`],
])('with %s, a .%s script delivers its spans', async (flag, extension, source) => {
  const { collector, done } = await launch({ OTEL_SERVICE_NAME: '"shop"\r' }, { flag, extension, source });
  expect(await done).toMatchObject({ code: 0, stdout: '', stderr: '' });
  expect(collector.spans.map((span) => [span.name, attributeOf(span.resource, 'service.name')])).toEqual([
    ['job', 'shop'],
  ]);
});

test.each([
  [{ OTEL_TRACES_EXPORTER: 'console' }, /name: 'job'/, 0, /^$/],
  [{ OTEL_TRACES_EXPORTER: 'Waterfall, OTLP' }, /^job .*█/m, 1, /^$/],
  [{ OTEL_TRACES_EXPORTER: 'none' }, /^$/, 0, /^$/],
  [{ OTEL_TRACES_EXPORTER: 'otlp,none' }, /^$/, 0, /lists none together with other values; using none/],
  [{ OTEL_TRACES_EXPORTER: 'off' }, /^$/, 0, /"off" is not among .*using none instead/],
  [
    { OTEL_TRACES_EXPORTER: 'zipkin' },
    /^$/,
    1,
    /^tracehost: OTEL_TRACES_EXPORTER="zipkin".*using otlp instead.\n$/,
  ],
  [{ OTEL_SDK_DISABLED: 'true' }, /^$/, 0, /^$/],
  [
    { OTEL_CONFIG_FILE: 'otel.yaml' },
    /^$/,
    0,
    /nothing is sent: .*npm install @opentelemetry\/configuration\n$/,
  ],
  [{ OTEL_TRACES_SAMPLER: 'probability', OTEL_TRACES_SAMPLER_ARG: '0' }, /^$/, 0, /^$/],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'GRPC' }, /^$/, 1, /^$/],
])('%j is followed', async (env, stdout, delivered, stderr) => {
  const { collector, done } = await launch(env);
  expect(await done).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringMatching(stderr),
  });
  expect(collector.spans).toHaveLength(delivered);
});

test.each([
  [{}, '0 1 0'],
  [{ OTEL_TRACES_EXPORTER: 'none' }, '0 0 0'],
])('with %j, the listeners for signals before and after the first span are %s', async (env, counts) => {
  const source = `
    const before = process.listenerCount('SIGTERM');
    await ${SCRIPT};
    console.log(before + ' ' + process.listenerCount('SIGTERM') + ' ' + process.listenerCount('SIGINT'));`;
  expect((await (await launch(env, { source })).done).stdout).toBe(`${counts}\n`);
});

const FORK = `require('node:child_process').fork(__filename, { cwd })`;
const CLUSTER = `cluster.setupPrimary({ cwd }); cluster.fork()`;

test.each([
  ['--import tracehost/register', FORK],
  ['--import=tracehost/auto', CLUSTER],
  ['-r tracehost/auto', FORK],
  ['--require=tracehost/register', CLUSTER],
])('under %s, a child runs traced in a folder that cannot resolve the package', async (flags, starting) => {
  const collector = await startCollector();
  const cwd = mkdtempSync(join(tmpdir(), 'elsewhere-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const source = `
    const cluster = require('node:cluster');
    const cwd = ${JSON.stringify(cwd)};
    if (process.send) ${SCRIPT}.then(() => process.disconnect());
    else { ${starting}; }`;
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin };
  const { done } = start(source, { flags: flags.split(' '), extension: 'cjs', env });
  expect([(await done).stderr, collector.names()]).toEqual(['', ['job']]);
});
