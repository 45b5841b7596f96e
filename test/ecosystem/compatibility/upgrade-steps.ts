// A program for each upgrade step in the changelog, written for the previous release, under the step's words in bold.
//
// `app` runs with `env`, under the flag or else under `tracing`. It is bundled first if there are options for esbuild in
// `bundle`, or plugins in `rollup`. `step` has the members that the step replaces.
// `look` picks from a run what the user relies on.
import { attributeOf } from '../../support/decode.mjs';

const serving = (path) => `
  import { createServer, get } from 'node:http';
  const server = createServer((request, response) => response.end()).listen(0, '127.0.0.1', () =>
    get({ port: server.address().port, host: '127.0.0.1', path: '${path}', agent: false }, (response) =>
      response.resume().on('end', () => server.close())));`;
const ONE_SPAN = "import { startActiveSpan } from 'tracehost'; startActiveSpan('work', () => {});";
const FETCHING = `
  import { createServer } from 'node:http';
  const server = createServer((request, response) => response.end()).listen(0, '127.0.0.1', async () => {
    await (await fetch('http://127.0.0.1:' + server.address().port)).text();
    server.close();
  });`;
const EXPRESS = `
  import 'tracehost/auto';
  import express from 'express';
  const server = express().get('/orders/:id', (request, response) => response.end()).listen(0, '127.0.0.1', async () => {
    await (await fetch('http://127.0.0.1:' + server.address().port + '/orders/7')).text();
    server.close();
  });`;
const atBeforeExit = (flush) => `
  import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
  const exporter = { shutdown: async () => {}, export: (spans, done) =>
    setTimeout(() => { console.log(spans[0].name); done({ code: 0 }); }, 5) };
  const provider = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] });
  const span = provider.getTracer('t').startSpan('whole run');
  process.once('beforeExit', () => { span.end(); ${flush} });`;
const later = (options) => `
  import { createServer, get } from 'node:http';
  import { context } from '@opentelemetry/api';
  import { getActiveSpan, startActiveSpan } from 'tracehost';
  const server = createServer((request, response) => {
    const [parent, { traceId }] = [context.active(), getActiveSpan().spanContext()];
    setTimeout(() => startActiveSpan('tick', ${options}, ({ span }) => console.log(span.spanContext().traceId === traceId)), 1500);
    response.end();
  }).listen(0, '127.0.0.1', () => get({ port: server.address().port, host: '127.0.0.1', agent: false }, (response) =>
    response.resume().on('end', () => server.close())));`;
const redirecting = (options) => `import { startActiveSpan } from 'tracehost';
  await startActiveSpan('load', ${options}, async () => { throw Response.redirect('http://localhost/login'); }).catch(() => {});`;
const spreadingFinding = (copy) => `
  import { createServer } from 'node:http';
  import { once } from 'node:events';
  import { startActiveSpan } from 'tracehost';
  import { captureTrace } from 'tracehost/testing';
  const server = createServer((request, response) => response.end()).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const { findings: [finding] } = await captureTrace(() => startActiveSpan('cart', async () => {
    for (let id = 0; id < 6; id++) await (await fetch('http://127.0.0.1:' + server.address().port + '/prices/' + id)).text();
  }));
  console.log((${copy}).span !== undefined);`;
const withOptions = (call) =>
  `import 'tracehost/auto'; import { instrument } from 'tracehost/instrument'; ${call};`;
const usingRedis = (options) => `import * as redis from 'redis';
  ${withOptions(`const tracing = instrument(${options})`)}
  redis.createClient();
  console.log(tracing.libraries().find(({ name }) => name === 'redis').state);`;
const started = (options) => `import { start } from 'tracehost/start'; start(${options});`;

const names = ({ spans }) => spans.map(({ name }) => name).sort();
const printed = ({ stdout }) => stdout;

export const STEPS = {
  'Query values': {
    app: serving('/?sort=price'),
    step: { env: { TRACEHOST_KEEP_QUERY: 'sort' } },
    look: ({ spans }) => spans.flatMap((span) => attributeOf(span, 'url.query') ?? []),
    expected: ['sort=price'],
  },
  Baggage: {
    app: `
      import { createServer, get } from 'node:http';
      import { context, propagation } from '@opentelemetry/api';
      const lookup = (name, options, done) => done(null, [{ address: '127.0.0.1', family: 4 }]);
      const baggage = propagation.createBaggage({ tenant: { value: 'acme' } });
      const server = createServer((request, response) => { console.log(request.headers.baggage); response.end(); });
      server.listen(0, '127.0.0.1', () => context.with(propagation.setBaggage(context.active(), baggage), () =>
        get({ host: 'api.shop.example', port: server.address().port, lookup, agent: false }, (response) =>
          response.resume().on('end', () => server.close()))));`,
    step: { tracing: started("{ propagateTo: ['api.shop.example'] }") },
    look: printed,
    expected: 'tenant=acme\n',
  },
  'Background work': {
    app: later('{}'),
    step: { app: later('{ parent }') },
    look: printed,
    expected: 'true\n',
  },
  'A thrown redirect': {
    app: redirecting('{}'),
    step: { app: redirecting('{ isError: () => true }') },
    look: ({ spans }) => spans[0].status?.code,
    expected: 2,
  },
  "A finding's `span`": {
    tracing: '',
    app: spreadingFinding('{ ...finding }'),
    step: { app: spreadingFinding('{ ...finding, span: finding.span }') },
    look: printed,
    expected: 'true\n',
  },
  'Ctrl-C': {
    app: `${ONE_SPAN} process.kill(process.pid, 'SIGINT'); setTimeout(() => {}, 20_000);`,
    step: { tracing: started("{ signals: ['SIGTERM', 'SIGINT'] }") },
    look: names,
    expected: ['work'],
  },
  'The default queue': {
    app: `import { startActiveSpan } from 'tracehost';
      for (let count = 0; count < 20_000; count++) startActiveSpan('work', () => {});`,
    step: { env: { OTEL_BSP_MAX_QUEUE_SIZE: '16384' } },
    look: ({ stderr }) => stderr.includes('the queue was full'),
    expected: true,
  },
  '`beforeExit` listeners': {
    tracing: '',
    app: atBeforeExit(''),
    step: { app: atBeforeExit('provider.forceFlush();') },
    look: printed,
    expected: 'whole run\n',
  },
  '`OTEL_EXPORTER_OTLP_PROTOCOL=grpc`': {
    app: ONE_SPAN,
    env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
    step: { env: {} },
    look: names,
    expected: ['work'],
  },
  '`OTEL_CONFIG_FILE`': {
    app: ONE_SPAN,
    env: { OTEL_CONFIG_FILE: 'otel.yaml' },
    step: { env: {} },
    look: names,
    expected: ['work'],
  },
  '`OTEL_METRICS_EXPORTER`': {
    app: `import { metrics } from '@opentelemetry/api';
      console.log(metrics.setGlobalMeterProvider({ getMeter: () => ({}) }));`,
    env: { OTEL_METRICS_EXPORTER: 'otlp' },
    step: { env: { OTEL_METRICS_EXPORTER: 'none' } },
    look: printed,
    expected: 'true\n',
  },
  'On Lambda': {
    app: ONE_SPAN,
    env: { AWS_LAMBDA_FUNCTION_NAME: 'resize' },
    step: { env: { AWS_LAMBDA_FUNCTION_NAME: 'resize', OTEL_SERVICE_NAME: 'unknown_service:node' } },
    look: ({ spans }) => attributeOf(spans[0].resource, 'service.name'),
    expected: 'unknown_service:node',
  },
  '`instrument()`': {
    tracing: withOptions('instrument({ trustProxy: true })'),
    app: serving('/health'),
    env: { TRACEHOST_IGNORE_PATHS: '/health' },
    step: { env: {} },
    look: names,
    expected: ['GET', 'GET'],
  },
  '`only`': {
    tracing: withOptions("instrument({ only: ['http'] })"),
    app: FETCHING,
    step: { tracing: withOptions("instrument({ only: ['http', 'undici'] })") },
    look: names,
    expected: ['GET', 'GET'],
  },
  '`disable()`': {
    tracing: withOptions("instrument({ only: ['undici'] }).disable()"),
    app: serving('/'),
    step: { tracing: withOptions("instrument({ except: ['undici'] })") },
    look: names,
    expected: ['GET', 'GET'],
  },
  'A bundle without our plugin': {
    app: EXPRESS,
    bundle: "{ platform: 'node' }",
    step: { bundle: "{ platform: 'node', plugins: [esbuildPlugin()] }" },
    look: names,
    expected: ['GET', 'GET /orders/:id'],
  },
  '`modules.redis`': {
    app: usingRedis('{ modules: { redis } }'),
    bundle: "{ platform: 'node' }",
    step: { app: usingRedis('{}'), bundle: "{ platform: 'node', plugins: [esbuildPlugin()] }" },
    look: printed,
    expected: 'traced\n',
  },
  'The plugins': {
    app: EXPRESS,
    bundle: "{ external: builtins, mainFields: ['main'], conditions: ['node'], plugins: [esbuildPlugin()] }",
    step: { bundle: "{ platform: 'node', plugins: [esbuildPlugin()] }" },
    look: names,
    expected: ['GET', 'GET /orders/:id'],
  },
  Rollup: {
    app: `import { BasicTracerProvider, startActiveSpan } from 'tracehost';
      new BasicTracerProvider().register();
      startActiveSpan('work', ({ span }) => console.log(span.isRecording()));`,
    rollup: '[nodeResolve()]',
    step: { rollup: '[nodeResolve(), commonjs()]' },
    look: printed,
    expected: 'true\n',
  },
  "An ES bundle of esbuild's": {
    app: `import 'tracehost/register'; ${ONE_SPAN}`,
    bundle: "{ platform: 'node', format: 'esm', external: ['@opentelemetry/api'] }",
    step: { bundle: "{ platform: 'node', format: 'esm' }" },
    look: names,
    expected: ['work'],
  },
};
