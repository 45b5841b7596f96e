// Our `NodeSDK` and the official one, on one table of variables and options. Every endpoint is this test's own server.
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { listen } from '../../support/collector.ts';
import { attributeOf, decodeRequest, spansOf } from '../../support/decode.mjs';

const COMMON = {
  OTEL_METRICS_EXPORTER: 'none',
  OTEL_LOGS_EXPORTER: 'none',
  ...{ http_proxy: '', HTTP_PROXY: '', no_proxy: '', NO_PROXY: '', NODE_USE_ENV_PROXY: '' },
};
const [TRACES, METRICS, LOGS] = ['/v1/traces', '/v1/metrics', '/v1/logs'];
const W3C = ['traceparent', 'baggage'];
const ALL_DETECTED = ['host', 'os', 'process', 'service.instance'];
const NAMED_HOST = { OTEL_RESOURCE_ATTRIBUTES: 'host.name=named' };

const exporters = (list, sent, printed = 0) => ({
  env: { OTEL_TRACES_EXPORTER: list },
  both: { sent, printed },
});
const propagators = (list, injected) => ({
  env: { OTEL_PROPAGATORS: list },
  both: { injected, hasPropagator: injected.length > 0 },
});
const detectors = (list, detected) => ({ env: { OTEL_NODE_RESOURCE_DETECTORS: list }, both: { detected } });
const hostUnder = (list, isHostNamed) => ({
  env: { ...NAMED_HOST, OTEL_NODE_RESOURCE_DETECTORS: list },
  both: { isHostNamed },
});

/**
 * `later` is set between `new` and `start()`. The two sides must agree in everything, and show what `both` says.
 * A row with `ours` and `official` is a difference that the migration page lists.
 */
const rowsFor = (line) => [
  { both: { sent: [TRACES], injected: W3C, detected: ['host', 'process'] } },

  ...[
    'none',
    'none,otlp',
    ' none , console',
    'null,none',
    'NONE',
    'off',
    'false',
    'jaeger',
    'otlp;console',
  ].map((list) => exporters(list, [])),
  ...['', ' ', ',', 'null', 'otlp,otlp', 'otlp,none', 'console,none', 'zipkin,none', 'off,otlp'].map((list) =>
    exporters(list, [TRACES]),
  ),
  exporters('console', [], 1),
  exporters('zipkin', ['/zipkin']),
  exporters('zipkin, console, otlp,', [TRACES, '/zipkin'], 1),

  ...['none', 'b3,none', 'none,b3', 'NONE', 'off', 'xray', ','].map((list) => propagators(list, [])),
  propagators('', W3C),
  propagators('xray, b3,b3', ['b3']),
  propagators('baggage,b3multi', ['baggage', 'x-b3-traceid', 'x-b3-spanid', 'x-b3-sampled']),
  propagators('jaeger', line === 2 ? ['uber-trace-id', 'uberctx-plan'] : []),
  propagators('jaeger,none', []),

  ...['all', 'all,none', 'none,all'].map((list) => detectors(list, ALL_DETECTED)),
  ...['none', 'host,none', 'off', 'unheard-of', ',', 'env'].map((list) => detectors(list, [])),
  detectors('serviceinstance, os', ['os', 'service.instance']),
  hostUnder('env,host', false),
  hostUnder('host,env', true),
  hostUnder('env,host,env', true),
  hostUnder('env,all', true),

  { env: { OTEL_SDK_DISABLED: ' TRUE ', OTEL_METRICS_EXPORTER: 'otlp' }, both: { sent: [], injected: [] } },
  { env: { OTEL_SDK_DISABLED: '1' }, both: { sent: [TRACES] } },
  {
    env: { OTEL_SDK_DISABLED: 'true' },
    later: { OTEL_SDK_DISABLED: null },
    both: { sent: [], injected: [] },
  },
  {
    env: { OTEL_METRICS_EXPORTER: null, OTEL_LOGS_EXPORTER: null },
    later: { OTEL_SDK_DISABLED: 'true' },
    both: { sent: [LOGS, METRICS, TRACES], injected: W3C },
  },
  { later: { OTEL_TRACES_EXPORTER: 'none' }, both: { sent: [] } },
  { later: { OTEL_PROPAGATORS: 'none' }, both: { injected: [] } },
  { later: { OTEL_TRACES_SAMPLER: 'always_off' }, both: { sent: [] } },
  { later: { OTEL_SERVICE_NAME: 'late' }, both: { service: 'late' } },
  {
    env: { OTEL_NODE_RESOURCE_DETECTORS: 'none' },
    later: { OTEL_NODE_RESOURCE_DETECTORS: 'all' },
    both: { detected: [] },
  },
  { later: { OTEL_METRICS_EXPORTER: 'otlp', OTEL_LOGS_EXPORTER: 'otlp' }, both: { sent: [LOGS, TRACES] } },
  {
    env: { OTEL_METRICS_EXPORTER: 'otlp' },
    later: { OTEL_EXPORTER_OTLP_ENDPOINT: '$base/late' },
    both: { sent: [`/late${TRACES}`, METRICS] },
  },

  { env: { OTEL_METRICS_EXPORTER: 'otlp,none', OTEL_LOGS_EXPORTER: 'off' }, both: { sent: [TRACES] } },
  { env: { OTEL_TRACES_EXPORTER: 'off', OTEL_METRICS_EXPORTER: '' }, both: { sent: [METRICS] } },
  {
    env: { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' },
    both: { sent: [], injected: W3C },
  },
  { env: { OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '-1' }, both: { sent: [TRACES] } },
  { env: { OTEL_TRACES_SAMPLER: 'off' }, both: { sent: [TRACES] } },
  {
    env: {
      OTEL_ATTRIBUTE_COUNT_LIMIT: '1',
      OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '3',
      OTEL_SPAN_EVENT_COUNT_LIMIT: '1',
    },
    both: { values: ['abc'], events: ['two'] },
  },
  {
    env: { OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT: '0', OTEL_SPAN_EVENT_COUNT_LIMIT: '0' },
    both: { values: [], events: [] },
  },
  {
    env: { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: '$base/own/v1/traces?a=1' },
    both: { sent: [`/own${TRACES}?a=1`] },
  },
  { env: { OTEL_EXPORTER_OTLP_ENDPOINT: '$base/under/' }, both: { sent: [`/under${TRACES}`] } },
  {
    env: {
      OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json',
      OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
      OTEL_EXPORTER_OTLP_HEADERS: 'authorization=general',
      OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'authorization=Bearer%20own',
    },
    both: { headers: ['application/json', 'gzip', 'Bearer own'] },
  },
  { env: { HTTP_PROXY: '$origin' }, both: { sent: [TRACES] } },

  { options: { spanProcessors: [], traceExporter: '$exporter' }, both: { sent: [] } },
  {
    options: { spanProcessors: ['$processor'], traceExporter: '$exporter' },
    both: { sent: [`/processor${TRACES}`] },
  },
  {
    env: { OTEL_TRACES_EXPORTER: 'none' },
    options: { traceExporter: '$exporter' },
    both: { sent: [`/exporter${TRACES}`] },
  },
  { env: { OTEL_PROPAGATORS: 'b3' }, options: { textMapPropagator: null }, both: { injected: [] } },
  { env: { OTEL_PROPAGATORS: 'none' }, options: { textMapPropagator: '$b3' }, both: { injected: ['b3'] } },
  { options: { contextManager: null }, both: { sent: [TRACES], injected: [] } },
  { options: { sampler: '$never' }, both: { sent: [] } },
  { env: { OTEL_TRACES_SAMPLER: 'always_off' }, options: { sampler: '$always' }, both: { sent: [TRACES] } },
  { env: { OTEL_SERVICE_NAME: 'variable' }, options: { serviceName: 'option' }, both: { service: 'option' } },
  {
    env: { OTEL_NODE_RESOURCE_DETECTORS: 'all' },
    options: { resourceDetectors: [] },
    both: { detected: [] },
  },
  {
    env: { OTEL_NODE_RESOURCE_DETECTORS: 'all' },
    options: { autoDetectResources: false },
    both: { detected: [] },
  },
  {
    env: { OTEL_METRICS_EXPORTER: 'otlp', OTEL_LOGS_EXPORTER: 'otlp' },
    options: { metricReaders: [], logRecordProcessors: [] },
    both: { sent: [TRACES] },
  },

  {
    env: { OTEL_TRACES_EXPORTER: '"Console"' },
    ours: { printed: 1, injected: W3C },
    official: { printed: 0, injected: ['baggage'] },
  },
  {
    env: { OTEL_PROPAGATORS: 'B3' },
    ours: { injected: ['b3'], hasPropagator: true },
    official: { injected: [], hasPropagator: false },
  },
  { env: NAMED_HOST, ours: { isHostNamed: true }, official: { isHostNamed: false } },
  {
    env: { OTEL_NODE_RESOURCE_DETECTORS: 'none', OTEL_SERVICE_NAME: 'shop' },
    ours: { service: 'shop' },
    official: { service: 'unknown_service' },
  },
  {
    env: { OTEL_RESOURCE_ATTRIBUTES: 'service.name=shop,broken' },
    ours: { service: 'shop' },
    official: { service: 'unknown_service' },
  },
  {
    options: { spanProcessor: '$processor' },
    ours: { sent: [`/processor${TRACES}`], headers: ['application/json'] },
    official: line === 2 ? {} : { sent: [TRACES], headers: ['application/x-protobuf'] },
  },
];

function describeTraces(headers, raw) {
  const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
  const [span] = spansOf(decodeRequest(body, headers['content-type'].includes('json')));
  const keys = span.resource.attributes.map(({ key }) => key).sort();
  return {
    headers: ['content-type', 'content-encoding', 'authorization'].flatMap((name) => headers[name] ?? []),
    values: (span.attributes ?? []).map(({ value }) => value.stringValue),
    events: (span.events ?? []).map(({ name }) => name),
    keys,
    detected: ALL_DETECTED.filter((group) => keys.some((key) => key.startsWith(`${group}.`))),
    service: attributeOf(span.resource, 'service.name').split(':')[0],
    isHostNamed: attributeOf(span.resource, 'host.name') === 'named',
  };
}

/** For each row, what `name`'s class sent and injected. */
async function outcomesOf(name, rows, { cwd, major }) {
  const received = rows.map(() => ({ sent: [] }));
  const server = createServer(async (request, response) => {
    // A request that is meant for a proxy has the whole URL.
    const [, proxied, index, path] = /^(http:\/\/[^/]+)?\/(\d+)(.*)/.exec(request.url);
    const body = await buffer(request);
    received[index].sent.push(proxied ? `proxy ${path}` : path);
    received[index].sent.sort();
    if (path.includes(TRACES)) Object.assign(received[index], describeTraces(request.headers, body));
    response.end();
  });
  const origin = `http://127.0.0.1:${await listen(server)}`;
  const { code, stdout, stderr } = await runCommand(
    nodeBinary(major),
    ['settings.cjs', name, origin, JSON.stringify(rows)],
    {
      cwd,
      env: { ...COMMON, OTEL_EXPORTER_OTLP_ENDPOINT: origin },
    },
  );
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout).map((seen, index) => ({ ...seen, ...received[index] }));
}

test.each([
  [2, 20],
  [3, 24],
])(
  'on the %i.x line and Node %i, both classes send the same things to the same places',
  async (line, major) => {
    const rows = rowsFor(line);
    const place = { cwd: inject('staged')[`app${line}`], major };
    const [ours, official] = await Promise.all(
      ['tracehost/sdk-node', '@opentelemetry/sdk-node'].map((name) => outcomesOf(name, rows, place)),
    );
    for (const [index, row] of rows.entries()) {
      const label = JSON.stringify(row);
      expect.soft(ours[index], label).toMatchObject(row.both ?? row.ours);
      expect.soft({ ...ours[index], ...row.official }, label).toEqual(official[index]);
    }
  },
);
