// The ways to trace a service. Each exports traces only, and only to the receiver that it is given.
import { startDatadogReceiver, startOtlpReceiver } from './receivers.mjs';

const otlp = {
  startReceiver: startOtlpReceiver,
  variablesFor: ({ origin }) => ({
    OTEL_SERVICE_NAME: 'orders',
    OTEL_EXPORTER_OTLP_ENDPOINT: origin,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf',
    OTEL_TRACES_EXPORTER: 'otlp',
    OTEL_METRICS_EXPORTER: 'none',
    OTEL_LOGS_EXPORTER: 'none',
    // The default list has detectors that call the clouds' metadata addresses.
    OTEL_NODE_RESOURCE_DETECTORS: 'env,host,os,process,serviceinstance',
  }),
};

const datadog = {
  startReceiver: startDatadogReceiver,
  variablesFor: ({ origin, statsdPort }) => ({
    DD_SERVICE: 'orders',
    DD_TRACE_AGENT_URL: origin,
    DD_DOGSTATSD_HOST: '127.0.0.1',
    DD_DOGSTATSD_PORT: statsdPort,
    DD_TRACE_AGENT_PROTOCOL_VERSION: '0.4',
    DD_AGENTLESS_ENABLED: 'false',
    DD_CRASHTRACKING_ENABLED: 'false',
    DD_DATA_STREAMS_ENABLED: 'false',
    DD_DYNAMIC_INSTRUMENTATION_ENABLED: 'false',
    DD_FEATURE_FLAGS_ENABLED: 'false',
    DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
    DD_PROFILING_ENABLED: 'false',
    DD_REMOTE_CONFIGURATION_ENABLED: 'false',
    DD_RUNTIME_METRICS_ENABLED: 'false',
    DD_TRACE_STARTUP_LOGS: 'false',
    DD_TRACE_STATS_COMPUTATION_ENABLED: 'false',
  }),
};

/** The caller decides, as it does for most services in production, and the sampler follows it. */
const sampling = (sampledShare) => ({
  sampledShare,
  variables: { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: sampledShare },
});

export const UNTRACED = { ...otlp, id: 'untraced', title: 'Untraced', spans: 'none' };

export const UNTRACED_AGAIN = { ...UNTRACED, id: 'again', title: 'Untraced again' };

export const TRACEHOST = {
  ...otlp,
  id: 'ours',
  title: '`tracehost/auto`',
  preload: 'tracehost/auto',
  spans: 'ours',
};

export const UNSAMPLED = { ...TRACEHOST, ...sampling(0), id: 'unsampled', title: 'With nothing sampled' };

export const OFFICIAL = {
  ...otlp,
  id: 'official',
  title: 'The official default',
  preload: '@opentelemetry/auto-instrumentations-node/register',
  // Its manual asks for the hook. Node's warning about the flag would only interrupt the progress lines.
  esModuleFlags: [
    '--experimental-loader=@opentelemetry/instrumentation/hook.mjs',
    '--disable-warning=ExperimentalWarning',
  ],
  spans: 'some',
};

/** `spans` is what must arrive for each sampled request: `none`, exactly `ours`, `oursOrMore`, or `some`. */
export const SIDES = [
  UNTRACED,
  UNTRACED_AGAIN,
  TRACEHOST,
  { ...TRACEHOST, ...sampling(0.05), id: 'sampled5', title: 'With 5% sampled' },
  UNSAMPLED,
  {
    ...TRACEHOST,
    id: 'explain',
    title: 'With `TRACEHOST_EXPLAIN=true`',
    variables: { TRACEHOST_EXPLAIN: 'true' },
    spans: 'oursOrMore',
  },
  {
    ...TRACEHOST,
    id: 'no-findings',
    title: 'With `TRACEHOST_FINDINGS=false`',
    variables: { TRACEHOST_FINDINGS: 'false' },
  },
  { ...otlp, id: 'bare', title: 'Only a store and a header', preload: './bare.cjs', spans: 'none' },
  OFFICIAL,
  {
    ...otlp,
    id: 'cut-down',
    title: 'The official, cut down',
    preload: './official-cut-down.cjs',
    spans: 'some',
  },
  { ...datadog, id: 'dd-trace', title: 'dd-trace', preload: 'dd-trace/init', spans: 'some' },
  {
    ...otlp,
    id: 'under-official',
    title: 'tracehost under the official instrumentations',
    preload: './tracehost-under-official.cjs',
    spans: 'some',
  },
];

/** The side `like`, but with the build of tracehost in `tarball`. */
export const otherBuild = (like, name, tarball) => {
  const id = `${like.id}@${name}`;
  return { ...like, id, title: id, tarball, comparedWith: like.id };
};
