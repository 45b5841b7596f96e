// `NodeSDK` with no `@opentelemetry/sdk-node` installed. `test/ecosystem/compatibility/node-sdk.test.ts` has it.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { diag, trace } from '@opentelemetry/api';
import { setGlobalErrorHandler } from '@opentelemetry/core';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { startActiveSpan } from 'tracehost';
import { NodeSDK } from 'tracehost/sdk-node';
import { expect, test, vi } from 'vitest';
import { run, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { fail, manualExporter, stubEnv, warnings } from '../../support/tracing.ts';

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
    /sends no metrics, because @opentelemetry\/sdk-node.* is not installed. Run npm install/,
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

test.each([
  ['resolves', async () => ({ attributes: { region: 'eu' } })],
  ['rejects', async () => fail()()],
])('a detector that %s later, as in SDK 1.x, gets a warning and harms nothing', async (_name, detect) => {
  expect((await spanUnder({ resourceDetectors: [{ detect }] })).name).toBe('span');
  expect(warnings()).toEqual([expect.stringContaining('A resource detector answers later')]);
});

test('an installed sdk-node of SDK 1.x gets a warning', async () => {
  const folder = scratch();
  const installed = join(folder, 'node_modules/@opentelemetry/sdk-node');
  mkdirSync(installed, { recursive: true });
  writeFileSync(join(installed, 'package.json'), '{ "version": "0.57.2" }');
  writeFileSync(join(installed, 'index.js'), '');
  vi.spyOn(process, 'cwd').mockReturnValue(folder);
  await spanUnder({ metricReaders: [], logRecordProcessors: [] });
  expect(warnings()).toEqual([expect.stringContaining('needs the official packages of SDK 2.x')]);
});

test.each([
  [{}, undefined, 8000],
  [{ forceFlushTimeoutMillis: 20_000 }, undefined, 20_000],
  [{}, { timeoutMillis: 5000 }, 5000],
])('with %j, shutdown(%j) gives a silent exporter %i ms', async (config, options, millis) => {
  vi.useFakeTimers();
  const sdk = new NodeSDK({ ...config, traceExporter: manualExporter() });
  sdk.start();
  startActiveSpan('span', () => {});
  const done = vi.fn();
  sdk.shutdown(options).then(done);
  await vi.advanceTimersByTimeAsync(millis - 1);
  expect(done).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(done).toHaveBeenCalled();
});

test.each([
  [{ OTEL_SDK_DISABLED: 'true' }, 'OTEL_SDK_DISABLED is true'],
  [{ OTEL_TRACES_EXPORTER: 'none' }, 'OTEL_TRACES_EXPORTER is none'],
])('under %j, info says why it records nothing', async (env, reason) => {
  stubEnv({ ...env, OTEL_LOG_LEVEL: 'info' });
  await spanUnder({ traceExporter: undefined });
  expect(warnings()).toEqual([expect.stringContaining(reason)]);
});

test('under OTEL_LOG_LEVEL, a loss is printed once, though diag prints to the console too', async () => {
  stubEnv({ OTEL_LOG_LEVEL: 'warn' });
  const { stderr } = await run(`
    import { startActiveSpan } from 'tracehost';
    import { NodeSDK } from 'tracehost/sdk-node';
    new NodeSDK({ traceExporter: { export: (_spans, done) => done({ code: 1 }) } }).start();
    startActiveSpan('span', () => {});`);
  expect(stderr.match(/Lost 1 span/g)).toHaveLength(1);
});

test("a failed export goes to a diag logger, and not to the official setGlobalErrorHandler's", async () => {
  const [handler, warn] = [vi.fn(), vi.fn()];
  setGlobalErrorHandler(handler);
  diag.setLogger({ warn });
  await spanUnder({ traceExporter: { export: fail() } }).catch(() => {});
  expect(handler).not.toHaveBeenCalled();
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('Lost 1 span because the export failed: boom'));
});
