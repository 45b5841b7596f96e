// The ways to trace the service. Each exports traces only, and only to the receiver that it is given.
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

export const UNTRACED = { ...otlp, title: 'Untraced', exactSpans: 0 };

export const TRACEHOST = { ...otlp, title: '`tracehost/auto`', preload: 'tracehost/auto', exactSpans: 5 };

export const OFFICIAL = {
  ...otlp,
  title: 'The official default',
  preload: '@opentelemetry/auto-instrumentations-node/register',
  cpuTargets: { 20: 2.5, 24: 3.5 },
  startUpTarget: 5,
};

/**
 * `exactSpans` is how many spans of each request must arrive. A target is the least that the side's added cost
 * should be, as a multiple of ours; `cpuTargets` are by Node version.
 */
export const SIDES = [
  UNTRACED,
  TRACEHOST,
  OFFICIAL,
  {
    ...otlp,
    title: 'The official, cut down',
    preload: './official-cut-down.cjs',
    cpuTargets: { 20: 1.5, 24: 2 },
  },
  { ...datadog, title: 'dd-trace', preload: 'dd-trace/init', cpuTargets: { 20: 2.5, 24: 3 } },
  {
    ...otlp,
    title: 'tracehost under the official instrumentations',
    preload: './tracehost-under-official.cjs',
  },
];
