// `NodeSDK` with no `@opentelemetry/sdk-node` installed. `test/compat/node-sdk.test.ts` has it.
import { setTimeout as sleep } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { startActiveSpan } from 'tracehost';
import { NodeSDK } from 'tracehost/sdk-node';
import { expect, test, vi } from 'vitest';
import { startCollector } from '../support/collector.ts';
import { fail, stubEnv, warnings } from '../support/tracing.ts';

/** The one span that a whole life of the SDK exports. */
async function spanUnder(config) {
  const spans = [];
  const sdk = new NodeSDK({
    traceExporter: { export: (batch, done) => spans.push(...batch) && done({ code: 0 }) },
    ...config,
  });
  sdk.start();
  sdk.start();
  startActiveSpan('span', () => {});
  await sdk.shutdown();
  return spans[0];
}

test('with no options it exports over OTLP, and says nothing', async () => {
  const collector = await startCollector();
  stubEnv({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, HTTP_PROXY: '', http_proxy: '' });
  await spanUnder({ traceExporter: undefined });
  expect([collector.names(), warnings()]).toEqual([['span'], []]);
});

test('the resource is the service name, over the detectors, over the option', async () => {
  const detector = (attributes) => ({ detect: () => ({ attributes }) });
  const { resource } = await spanUnder({
    serviceName: 'shop',
    resource: resourceFromAttributes({ 'service.name': 'lost', region: 'lost', tier: 'kept' }),
    resourceDetectors: [
      detector({ region: 'first' }),
      { detect: fail() },
      detector({ region: sleep(5, 'eu'), tier: undefined }),
    ],
  });
  expect(resource.attributes).toMatchObject({ 'service.name': 'shop', region: 'eu', tier: 'kept' });
  expect(warnings()).toEqual(['tracehost: A resource detector failed: boom']);
});

test.each([
  ['by default', {}, undefined, ['host', 'process']],
  ['as the variable lists', {}, 'OS, serviceinstance', ['os', 'service.instance']],
  ['with none in the variable', {}, 'none', []],
  ['with autoDetectResources: false', { autoDetectResources: false }, 'all', []],
])('%s, it detects what the official class does', async (_name, config, variable, groups) => {
  stubEnv({ OTEL_NODE_RESOURCE_DETECTORS: variable });
  const keys = Object.keys((await spanUnder(config)).resource.attributes);
  expect(
    ['host', 'os', 'process', 'service.instance'].filter((group) =>
      keys.some((key) => key.startsWith(`${group}.`)),
    ),
  ).toEqual(groups);
});

test("it enables the instrumentations, and takes our provider's options", async () => {
  const instrumentation = {
    enable: vi.fn(),
    getConfig: () => ({ enabled: false }),
    setTracerProvider: vi.fn(),
    setMeterProvider() {},
  };
  const span = await spanUnder({
    instrumentations: [[instrumentation]],
    randomFlag: true,
    ignore: [{ name: 'other' }],
  });
  expect(instrumentation.setTracerProvider.mock.calls).toEqual([[trace.getTracerProvider()]]);
  expect([instrumentation.enable.mock.calls.length, span.spanContext().traceFlags]).toEqual([1, 3]);
});

test.each([
  [
    { metricReader: {} },
    {},
    /sends no metrics, because @opentelemetry\/sdk-node.* is not installed. Install/,
  ],
  [{ metricReaders: [{}] }, { OTEL_LOGS_EXPORTER: 'otlp' }, /sends no metrics and logs/],
  [{ configFile: 'otel.yaml' }, {}, /has no option configFile/],
  [{}, { OTEL_CONFIG_FILE: 'otel.yaml' }, /OTEL_CONFIG_FILE is not supported/],
  [{}, { OTEL_EXPERIMENTAL_CONFIG_FILE: 'otel.yaml' }, /OTEL_EXPERIMENTAL_CONFIG_FILE is not supported/],
  [
    { traceExporter: undefined },
    { OTEL_TRACES_EXPORTER: 'zipkin' },
    /install @opentelemetry\/exporter-zipkin/,
  ],
])('what it cannot serve in %j and %j gets one warning', async (config, env, warning) => {
  stubEnv(env);
  await spanUnder(config);
  expect(warnings()).toEqual([expect.stringMatching(warning)]);
});

test.each([
  [{ spanProcessors: [] }, {}],
  [{}, { OTEL_SDK_DISABLED: 'true' }],
])('with %j and %j it registers no provider', async (config, env) => {
  stubEnv(env);
  expect(await spanUnder(config)).toBeUndefined();
  expect(globalThis[Symbol.for('opentelemetry.js.api.1')]?.trace).toBeUndefined();
});

test.each([
  [{ sampler: 'always_on' }, 'sampler must be'],
  [{ traceExporter: {} }, 'traceExporter must be'],
  [{ instrumentations: {} }, 'instrumentations must be an array'],
  [{ ignore: [{}] }, 'ignore[0] must be'],
])('the constructor names the wrong option in %j', (config, message) => {
  expect(() => new NodeSDK(config)).toThrow(message);
});
