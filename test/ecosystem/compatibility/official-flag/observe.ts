// Runs `under-flag.cjs` under a flag, with servers of its own on loopback, and says what they and the app saw.
import { createServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { inject } from 'vitest';
import { nodeBinary } from '../../../fixtures/prepare.mjs';
import { runCommand } from '../../../support/child.ts';
import { listen } from '../../../support/collector.ts';
import { attributeOf, decodeRequest, spansOf } from '../../../support/decode.mjs';

export const OURS = 'tracehost/auto';
export const OFFICIAL = '@opentelemetry/auto-instrumentations-node/register';

/** By default the official flag asks the clouds' metadata services. */
const LOCAL_DETECTORS = /^(?:(?:env|host|os|process|serviceinstance|container),?)+$/;
const COMMON = {
  OTEL_NODE_RESOURCE_DETECTORS: 'env',
  ...{ http_proxy: '', HTTP_PROXY: '', https_proxy: '', HTTPS_PROXY: '', NODE_USE_ENV_PROXY: '' },
};
/** What only the official flag has on by default. */
const OFFICIAL_EXTRAS = {
  OTEL_METRICS_EXPORTER: 'none',
  OTEL_LOGS_EXPORTER: 'none',
  OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http,undici',
};
/** How long the app waits for something that must not happen. */
const PATIENCE_MILLIS = 1500;

const distinct = (values) => [...new Set(values)].sort();

async function freePort() {
  const server = createServer();
  const port = await listen(server);
  server.close();
  return port;
}

/** Under `/slow`, the first export gets no answer until the sender gives it up, by hanging up or by sending more. */
async function startServers(tls) {
  const requests = [];
  const state = { gaveUp: false };
  let held;
  const until = async (isMet, millis) => {
    for (const end = Date.now() + millis; !isMet() && Date.now() < end; ) await sleep(20);
  };
  const WAITS = {
    '/wait/patience': () => sleep(PATIENCE_MILLIS),
    '/wait/given-up': () => until(() => state.gaveUp, 8000),
    '/wait/metrics': () => until(() => requests.some(({ path }) => path === '/v1/metrics'), 20_000),
  };
  async function handle(request, response) {
    const { url: path, headers } = request;
    const raw = await buffer(request).catch(() => undefined);
    if (raw === undefined) return;
    if (WAITS[path]) await WAITS[path]();
    else
      requests.push({ path, headers, body: headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw });
    if (path.startsWith('/slow') && held === undefined) {
      held = response.on('close', () => Object.assign(state, { gaveUp: true }));
      return;
    }
    if (path.startsWith('/slow')) held.end();
    if (path === '/wait/given-up') state.gaveUpInTime = state.gaveUp;
    response.end();
  }
  const grpc = createHttp2Server().on('stream', async (stream, headers) => {
    requests.push({ path: headers[':path'], headers, body: (await buffer(stream)).subarray(5) });
    stream.respond({ ':status': 200, 'content-type': 'application/grpc' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' })).end(Buffer.alloc(5));
  });
  const places = {
    http: `http://127.0.0.1:${await listen(createServer(handle))}`,
    https: tls && `https://127.0.0.1:${await listen(createSecureServer(tls, handle))}`,
    grpc: `127.0.0.1:${await listen(grpc)}`,
    port: String(await freePort()),
  };
  return { requests, state, places };
}

const valuesOf = (holder) =>
  Object.fromEntries((holder?.attributes ?? []).map(({ key }) => [key, attributeOf(holder, key)]));
const isJson = ({ headers }) => headers['content-type'].includes('json');

function summarize(requests) {
  const ofSignal = (signal) => requests.filter(({ path }) => path.toLowerCase().includes(signal));
  const parsed = (signal) => ofSignal(signal).flatMap((one) => (isJson(one) ? JSON.parse(one.body) : []));
  const batches = ofSignal('trace').map((request) => spansOf(decodeRequest(request.body, isJson(request))));
  const spans = batches.flat();
  const work = spans.find(({ name }) => name === 'work');
  const resourceMetrics = parsed('metrics').flatMap((one) => one.resourceMetrics);
  const metrics = resourceMetrics.flatMap((one) => one.scopeMetrics).flatMap((one) => one.metrics);
  const logBatches = parsed('logs').map((one) => one.resourceLogs[0].scopeLogs[0].logRecords);
  return {
    sent: distinct(requests.map(({ path }) => path)),
    encodings: distinct(
      requests.map(({ headers }) => `${headers['content-type']} ${headers['content-encoding'] ?? ''}`.trim()),
    ),
    tenants: distinct(requests.flatMap(({ headers }) => headers['x-tenant'] ?? [])),
    largestBatch: Math.max(0, ...batches.map(({ length }) => length)),
    kinds: spans.map(({ kind }) => kind).sort(),
    work: work && {
      attributes: Object.values(valuesOf(work)),
      events: work.events.map((one) => one.attributes.length),
      links: work.links.map((one) => one.attributes.length),
    },
    traceState: work?.traceState,
    resource: valuesOf(work?.resource),
    detected: distinct(Object.keys(valuesOf(work?.resource)).map((key) => key.split('.')[0])),
    metrics: distinct(metrics.map(({ name }) => name)),
    metricsService: valuesOf(resourceMetrics.at(-1)?.resource)['service.name'],
    temporality: metrics.find(({ name }) => name.startsWith('http.server'))?.histogram.aggregationTemporality,
    logs: logBatches.map((batch) => batch.map((record) => Object.values(valuesOf(record)))),
    areLogsInSpan: logBatches.flat().every(({ spanId }) => spanId === work?.spanId),
  };
}

/** `env` is the variables, or a function from the servers' addresses to them. */
export async function observe(flag, env, { tls = undefined, line = 3, preloads = [] } = {}) {
  const { requests, state, places } = await startServers(tls);
  const variables = {
    ...COMMON,
    ...(flag === OFFICIAL && OFFICIAL_EXTRAS),
    OTEL_EXPORTER_OTLP_ENDPOINT: places.http,
    ...(typeof env === 'function' ? env(places) : env),
  };
  if (flag === OFFICIAL && !LOCAL_DETECTORS.test(variables.OTEL_NODE_RESOURCE_DETECTORS))
    throw new Error('The official flag may only run detectors that use no network.');
  const flags = [flag, ...preloads].flatMap((preload) => ['-r', preload]);
  const { stdout, stderr, code, signal } = await runCommand(
    nodeBinary(line === 3 ? 24 : 20),
    [...flags, 'under-flag.cjs'],
    {
      cwd: inject('staged')[`app${line}`],
      env: variables,
    },
  );
  const seen = /^seen (.*)/m.exec(stdout)?.[1];
  if (seen === undefined) throw new Error(`The app did not finish: ${stderr}`);
  return {
    ...JSON.parse(seen),
    ...summarize(requests),
    gaveUp: state.gaveUpInTime,
    announcesItself: /started successfully|Tracing is set up/.test(stdout + stderr),
    isPrinted: stdout.includes("name: 'work'"),
    lines: stderr.split('\n').filter(Boolean),
    end: signal ?? code,
  };
}
