// The entry point `tracehost/register`. Every run has a loopback endpoint, so none can use the default.
import { expect, test } from 'vitest';
import { start } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';

const SCRIPT = `import('tracehost').then(({ startActiveSpan }) => startActiveSpan('job', () => {}))`;

async function launch(env, { source = SCRIPT, flag = '--import', extension = 'mjs' } = {}) {
  const collector = await startCollector();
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
  [{ OTEL_CONFIG_FILE: 'otel.yaml' }, /^$/, 1, /OTEL_CONFIG_FILE is not supported/],
  [
    { OTEL_EXPORTER_OTLP_PROTOCOL: 'GRPC' },
    /^$/,
    1,
    /OTEL_EXPORTER_OTLP_PROTOCOL asks for gRPC.*@opentelemetry\/exporter-trace-otlp-grpc.*BatchSpanProcessor/,
  ],
])('%j is followed', async (env, stdout, delivered, stderr) => {
  const { collector, done } = await launch(env);
  expect(await done).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringMatching(stderr),
  });
  expect(collector.spans).toHaveLength(delivered);
});

test('it turns the signals on', async () => {
  const { collector, child, printed, done } = await launch(
    {},
    { source: `await ${SCRIPT}; setInterval(() => {}, 1000); console.log('ready');` },
  );
  await printed(/ready/);
  child.kill('SIGTERM');
  expect([(await done).signal, collector.names()]).toEqual(['SIGTERM', ['job']]);
});
