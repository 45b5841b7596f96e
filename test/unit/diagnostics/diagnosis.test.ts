// A new user's mistakes each print a line that names the cause.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { trace } from '@opentelemetry/api';
import {
  AlwaysOffSampler,
  BasicTracerProvider,
  BatchSpanProcessor,
  extract,
  startActiveSpan,
  TailSamplingProcessor,
  TraceHost,
  withoutTracing,
} from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, test } from 'vitest';
import { run, scratch } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { exportingTo } from '../../support/exporting.ts';
import { TRACEPARENT } from '../../support/headers.ts';
import { endSpans, registered, stubEnv, warnings } from '../../support/tracing.ts';

async function closedPort() {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return `http://127.0.0.1:${port}/v1/traces`;
}

const answering = async (status, edit = ({ url }) => url) => edit(await startCollector(() => status));

test.each([
  ['port', closedPort, /ECONNREFUSED.*nothing listens on that port/],
  [
    'path, left out',
    () => answering(404, ({ origin }) => origin),
    /HTTP 404; the path is probably wrong: it usually ends in \/v1\/traces/,
  ],
  ['path', () => answering(404), /HTTP 404; the path or the port is wrong/],
  ['protocol', () => answering(415), /HTTP 415; it wants another encoding: see OTEL_EXPORTER_OTLP_PROTOCOL/],
  [
    'scheme',
    () => answering(200, ({ url }) => url.replace('http', 'https')),
    /does not speak TLS, so try http:/,
  ],
  ['token', () => answering(401), /HTTP 401; the token is missing or wrong/],
])('a wrong %s is named, at the default level', async (_name, makeUrl, line) => {
  const { tracer, provider } = exportingTo({ url: await makeUrl() });
  endSpans(tracer, 1);
  provider.forceFlush({ timeoutMillis: 500 });
  await eventually(() => expect(warnings()[0]).toMatch(line));
});

const start = (options = {}) =>
  startActiveSpan('checkout', options, () => startActiveSpan('child', () => {}));

test.each([
  [
    'a sampler that drops everything',
    () => registered({ sampler: new AlwaysOffSampler() }) && start,
    'the sampler dropped it: AlwaysOffSampler',
  ],
  [
    'an unsampled caller',
    () => registered() && (() => start({ parent: extract({ traceparent: TRACEPARENT.replace(/1$/, '0') }) })),
    'its caller did not sample',
  ],
  [
    'a rule',
    () => registered({ ignore: [{ name: 'other' }, { name: 'checkout', subtree: true }] }) && start,
    'it matches ignore[1]',
  ],
  ['suppression', () => registered() && (() => withoutTracing(start)), 'tracing is suppressed'],
  ['a shutdown', () => registered().provider.shutdown() && start, 'its provider has shut down'],
  ['no provider', () => () => new TraceHost().startSpan('checkout'), 'no provider is registered yet'],
])('under debug only, %s is given once as the reason for a missing span', (_name, setUp, reason) => {
  const linesUnder = (level) => {
    stubEnv({ OTEL_LOG_LEVEL: level });
    trace.disable();
    const work = setUp();
    work();
    work();
    return warnings();
  };
  expect(linesUnder('info')).toEqual([]);
  expect(linesUnder('DEBUG')).toEqual([
    expect.stringContaining(`The span "checkout" was not recorded, because ${reason}`),
  ]);
});

test('info prints one report, debug adds a line for each export, and neither has a secret', async () => {
  const collector = await startCollector();
  const env = {
    OTEL_SERVICE_NAME: 'shop',
    OTEL_EXPORTER_OTLP_ENDPOINT: `${collector.origin.replace('//', '//me:SECRET@')}/SECRET?key=SECRET`,
    OTEL_EXPORTER_OTLP_HEADERS: 'authorization=SECRET',
    OTEL_TRACES_SAMPLER: 'always_on',
    OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http,pg',
  };
  const stderrUnder = async (level) => {
    const source = `(await import('tracehost')).startActiveSpan('span', () => {});`;
    const { stderr } = await run(source, {
      flags: ['--import', 'tracehost/auto'],
      env: { ...env, OTEL_LOG_LEVEL: level },
    });
    return stderr.trimEnd().replaceAll('tracehost: ', '').split('\n');
  };
  const destination = `${collector.origin} (OTLP http/protobuf)`;
  const report = [
    `node:http ${process.versions.node} is traced.`,
    `fetch ${process.versions.undici} is disabled: the options leave it out, or disable() was called.`,
    'Tracing is set up for the service "shop".',
    '  Sampler: AlwaysOnSampler',
    '  Propagated headers: traceparent, tracestate, baggage',
    `  Spans go to: ${destination}`,
  ];
  expect(await Promise.all(['info', 'debug'].map(stderrUnder))).toEqual([
    report,
    [...report, `Export of 1 span to ${destination}: 1 delivered, 0 to be retried, 0 lost.`],
  ]);
});

test("the report sees through a tail sampler, and names another package's part by its class", async () => {
  stubEnv({ OTEL_LOG_LEVEL: 'info' });
  const json = new OTLPTraceExporter({ url: 'http://127.0.0.1:1', protocol: 'http/json' });
  class ZipkinExporter {
    export() {}
  }
  const spanProcessors = [
    new TailSamplingProcessor(new BatchSpanProcessor(json)),
    new BatchSpanProcessor(new ZipkinExporter()),
  ];
  new BasicTracerProvider({ spanProcessors }).register();
  await eventually(() =>
    expect(warnings()[3]).toContain(
      'http://127.0.0.1:1 (OTLP http/json), behind a tail sampler, ZipkinExporter',
    ),
  );
});

test('error keeps only losses', async () => {
  stubEnv({ OTEL_LOG_LEVEL: 'error', OTEL_BSP_MAX_QUEUE_SIZE: 'many' });
  const { tracer, provider } = exportingTo(await startCollector(({ index }) => [503, 400][index]));
  endSpans(tracer, 1);
  await provider.forceFlush().catch(() => {});
  expect(warnings()).toEqual([expect.stringContaining('Lost 1 span')]);
});

test.each([
  ['OTEL_SERVICENAME', 'OTEL_SERVICE_NAME'],
  ['OTEL_EXPORTER_OTLP_ENPOINT', 'OTEL_EXPORTER_OTLP_ENDPOINT'],
  ['otel_service_name', 'OTEL_SERVICE_NAME'],
  ['OTEL_EXPORTER_OLTP_HEADERS', 'OTEL_EXPORTER_OTLP_HEADERS'],
  ['OTLE_TRACES_EXPORTER', 'OTEL_TRACES_EXPORTER'],
])('%s gets one warning with the name that was meant', (name, meant) => {
  const others = [
    'BLRP_MAX_QUEUE_SIZE',
    'EXPORTER_OTLP_LOGS_ENDPOINT',
    'LOGS_EXPORTER',
    'LOGRECORD_ATTRIBUTE_COUNT_LIMIT',
    'SEMCONV_STABILITY_OPT_IN',
  ];
  stubEnv({ [name]: 'SECRET', ...Object.fromEntries(others.map((other) => [`OTEL_${other}`, '1'])) });
  registered();
  new BasicTracerProvider();
  expect(warnings()).toEqual([
    `tracehost: ${name} is not a variable that tracehost reads. Did you mean ${meant}?`,
  ]);
});

test('the first variable of a .env file that was saved with a byte-order mark is read', async () => {
  const file = join(scratch(), '.env');
  writeFileSync(file, '\ufeffOTEL_SERVICE_NAME=shop\r\n');
  const source = `console.log(new (await import('tracehost')).BasicTracerProvider().getTracer('t').startSpan('s').resource.attributes['service.name']);`;
  expect(await run(source, { flags: [`--env-file=${file}`] })).toMatchObject({
    stdout: 'shop\n',
    stderr: '',
  });
});
