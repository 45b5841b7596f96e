// Each variable that the official flag reads. A case with `both` is run under both flags, which must both show that. One
// with `says` is run under ours, which must print that one line. `effect` is the row's text on the migration page.
import { expect } from 'vitest';

const TRACES = '/v1/traces';
const GRPC = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';
/** Of the app's spans: its own, and a server's and a client's for each of `http.get` and `fetch`. */
const ALL_KINDS = [1, 2, 2, 3, 3];
const JSON_OF = (signal) => ({
  [`OTEL_${signal}_EXPORTER`]: 'otlp',
  [`OTEL_EXPORTER_OTLP_${signal}_PROTOCOL`]: 'http/json',
});
const prefixed = (prefix, settings) =>
  Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [`OTEL_${prefix}${name}`, String(value)]),
  );

function otlpCases(prefix, path) {
  const otlp = (settings) => prefixed(prefix, settings);
  return [
    {
      env: ({ http }) =>
        otlp({
          ENDPOINT: `${http}/a${path}`,
          PROTOCOL: 'http/json',
          COMPRESSION: 'gzip',
          HEADERS: 'x-tenant=a%20b',
        }),
      both: {
        sent: [`/a${TRACES}`],
        encodings: ['application/json gzip'],
        tenants: ['a b'],
        kinds: ALL_KINDS,
      },
    },
    {
      env: ({ grpc }) => otlp({ ENDPOINT: grpc, PROTOCOL: 'grpc', INSECURE: true }),
      both: { sent: [GRPC], kinds: ALL_KINDS },
    },
    {
      isSecure: true,
      env: ({ https }, fileOf) =>
        otlp({
          ENDPOINT: https + path,
          CERTIFICATE: fileOf('ca.pem'),
          CLIENT_CERTIFICATE: fileOf('client.pem'),
          CLIENT_KEY: fileOf('client.key'),
        }),
      both: { kinds: ALL_KINDS },
    },
    {
      env: ({ http }) => ({
        ...otlp({ ENDPOINT: `${http}/slow${path}`, TIMEOUT: 200 }),
        OTEL_BSP_SCHEDULE_DELAY: '300',
        WAIT_AT: `${http}/wait/given-up`,
      }),
      both: { gaveUp: true },
    },
  ];
}

export const TABLE = [
  {
    variables: 'SERVICE_NAME RESOURCE_ATTRIBUTES SDK_DISABLED TRACES_EXPORTER EXPORTER_ZIPKIN_ENDPOINT',
    effect: 'The same',
    cases: [
      {
        env: { OTEL_SERVICE_NAME: 'shop', OTEL_RESOURCE_ATTRIBUTES: 'team=a%2Cb' },
        both: { resource: { 'service.name': 'shop', team: 'a,b' }, sent: [TRACES], kinds: ALL_KINDS },
      },
      { env: { OTEL_SDK_DISABLED: 'true', OTEL_METRICS_EXPORTER: 'otlp' }, both: { sent: [] } },
      {
        env: ({ http }) => ({
          OTEL_TRACES_EXPORTER: 'zipkin,console',
          OTEL_EXPORTER_ZIPKIN_ENDPOINT: `${http}/zipkin`,
        }),
        both: { sent: ['/zipkin'], isPrinted: true },
      },
    ],
  },
  {
    variables: 'EXPORTER_OTLP_* TRACES_SAMPLER* BSP_* ATTRIBUTE_* SPAN_*',
    effect: 'The same',
    cases: [
      ...otlpCases('EXPORTER_OTLP_', ''),
      ...otlpCases('EXPORTER_OTLP_TRACES_', TRACES),
      {
        env: { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' },
        both: { sent: [] },
      },
      {
        env: ({ http }) => ({
          ...prefixed('BSP_', { MAX_EXPORT_BATCH_SIZE: 1, EXPORT_TIMEOUT: 200 }),
          OTEL_EXPORTER_OTLP_ENDPOINT: `${http}/slow`,
          WAIT_AT: `${http}/wait/given-up`,
        }),
        both: { largestBatch: 1, gaveUp: true },
      },
      { env: { OTEL_BSP_MAX_QUEUE_SIZE: '2' }, both: { largestBatch: 2 } },
      {
        env: ({ http }) => ({
          OTEL_BSP_SCHEDULE_DELAY: '600000',
          WAIT_AT: `${http}/wait/patience`,
          END_WITH: 'SIGKILL',
        }),
        both: { sent: [] },
      },
      {
        env: prefixed('ATTRIBUTE_', { COUNT_LIMIT: 2, VALUE_LENGTH_LIMIT: 3 }),
        both: { work: { attributes: ['abc', 'abc'] } },
      },
      {
        env: prefixed('SPAN_', {
          ATTRIBUTE_COUNT_LIMIT: 1,
          ATTRIBUTE_VALUE_LENGTH_LIMIT: 2,
          EVENT_COUNT_LIMIT: 1,
          LINK_COUNT_LIMIT: 1,
          ATTRIBUTE_PER_EVENT_COUNT_LIMIT: 2,
          ATTRIBUTE_PER_LINK_COUNT_LIMIT: 1,
        }),
        both: { work: { attributes: ['ab'], events: [2], links: [1] } },
      },
    ],
  },
  {
    variables: 'METRICS_EXPORTER METRIC_EXPORT_* EXPORTER_PROMETHEUS_* NODE_EXPERIMENTAL_SDK_METRICS',
    effect: '**Off until set**, and no runtime metrics',
    cases: [
      {
        env: {
          ...JSON_OF('METRICS'),
          OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'delta',
          OTEL_NODE_EXPERIMENTAL_SDK_METRICS: 'true',
          OTEL_SERVICE_NAME: 'shop',
        },
        both: {
          metrics: expect.arrayContaining([
            'http.client.request.duration',
            'http.server.request.duration',
            'otel.sdk.span.started',
          ]),
          metricsService: 'shop',
          temporality: 1,
          kinds: ALL_KINDS,
        },
      },
      {
        env: ({ http }) => ({
          ...prefixed('METRIC', { S_EXPORTER: 'otlp', _EXPORT_INTERVAL: 300, _EXPORT_TIMEOUT: 300 }),
          OTEL_TRACES_EXPORTER: 'none',
          WAIT_AT: `${http}/wait/metrics`,
          END_WITH: 'SIGKILL',
        }),
        both: { sent: ['/v1/metrics'] },
      },
      {
        env: ({ port }) => ({
          OTEL_METRICS_EXPORTER: 'prometheus',
          ...prefixed('EXPORTER_PROMETHEUS_', { HOST: '127.0.0.1', PORT: port }),
        }),
        both: { scraped: true },
      },
      {
        env: { OTEL_METRIC_EXPORT_INTERVAL: '5000' },
        says: /Set OTEL_METRICS_EXPORTER, or OTEL_METRIC_EXPORT_INTERVAL has no effect/,
      },
    ],
  },
  {
    variables: 'LOGS_EXPORTER BLRP_* LOGRECORD_*',
    effect: '**Off until set**, and not from pino, winston or bunyan †',
    cases: [
      {
        env: {
          ...JSON_OF('LOGS'),
          ...prefixed('BLRP_', {
            MAX_EXPORT_BATCH_SIZE: 1,
            MAX_QUEUE_SIZE: 10,
            SCHEDULE_DELAY: 10,
            EXPORT_TIMEOUT: 9000,
          }),
          ...prefixed('LOGRECORD_ATTRIBUTE_', { COUNT_LIMIT: 1, VALUE_LENGTH_LIMIT: 2 }),
        },
        both: { logs: [[['ab']], [['ab']]], areLogsInSpan: true, kinds: ALL_KINDS },
      },
      {
        env: { OTEL_LOGS_EXPORTER: 'otlp' },
        says: /sends only what is written to the logs API\. For the records of pino\b/,
      },
      {
        env: { OTEL_BLRP_SCHEDULE_DELAY: '1' },
        says: /Set OTEL_LOGS_EXPORTER, or OTEL_BLRP_SCHEDULE_DELAY has no effect/,
      },
    ],
  },
  {
    variables: 'NODE_RESOURCE_DETECTORS',
    effect: 'No `gcp`, `azure` or `alibaba`, and of `aws` only Lambda †',
    cases: [
      {
        env: { OTEL_NODE_RESOURCE_DETECTORS: 'os,process' },
        both: { detected: ['os', 'process', 'service', 'telemetry'] },
      },
      {
        env: { OTEL_NODE_RESOURCE_DETECTORS: 'env,aws,gcp' },
        says: /"aws,gcp" is not among .*using env,aws-lambda instead/,
      },
    ],
  },
  {
    variables: 'NODE_ENABLED_INSTRUMENTATIONS NODE_DISABLED_INSTRUMENTATIONS',
    effect: 'Only [our libraries](libraries.md) are traced †',
    cases: [
      { env: { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'undici' }, both: { kinds: [1, 3] } },
      { env: { OTEL_NODE_DISABLED_INSTRUMENTATIONS: 'undici' }, both: { kinds: [1, 2, 2, 3] } },
      {
        env: { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http,dns' },
        says: /names dns, which tracehost does not trace/,
      },
    ],
  },
  {
    variables: 'PROPAGATORS',
    effect: 'No `jaeger` †',
    cases: [
      { env: { OTEL_PROPAGATORS: 'b3,tracecontext' }, both: { injected: ['b3', 'traceparent'] } },
      { env: { OTEL_PROPAGATORS: 'b3,jaeger' }, says: /"jaeger" is not among .*using b3 instead/ },
    ],
  },
  {
    variables: 'LOG_LEVEL',
    effect: 'Prints [our lines](configuration.md#log-levels), and `diag` only with metrics or logs',
    cases: [
      { env: { OTEL_LOG_LEVEL: 'info' }, both: { announcesItself: true } },
      { env: { OTEL_LOG_LEVEL: 'error', OTEL_METRICS_EXPORTER: 'otlp' }, both: { hasDiagLogger: true } },
    ],
  },
  {
    variables: 'SEMCONV_STABILITY_OPT_IN INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT',
    effect: 'No old names, and no prompts †',
    cases: [
      {
        env: { OTEL_SEMCONV_STABILITY_OPT_IN: 'http,database/dup' },
        says: /has no effect for database\/dup:/,
      },
      { env: { OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'true' }, says: /never recorded/ },
    ],
  },
];
