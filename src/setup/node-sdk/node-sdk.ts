import { metrics, trace } from '@opentelemetry/api';
import { readFlag } from '../../config/env.js';
import { guarded, print, warnOnce } from '../../diagnostics/warn.js';
import type { ForceFlushOptions, SpanProcessor } from '../../model/processor.js';
import type { Resource } from '../../model/resource.js';
import { BatchSpanProcessor } from '../../processing/batch.js';
import { registerGlobals } from '../../provider/registration.js';
import { checkTracerConfig } from '../../provider/tracer-config.js';
import { BasicTracerProvider } from '../../provider/tracer-provider.js';
import { registrations } from '../../runtime/process-wide.js';
import { optionalToAwait } from '../../runtime/timers.js';
import { printDiagMessages } from '../diag-logger.js';
import { processorsFromEnv } from '../exporters.js';
import { type RunningSdk, startMetricsAndLogs } from '../metrics-and-logs.js';
import { officialRelease } from '../official-packages.js';
import { allFinished, warnOfUnsupported } from '../set-up.js';
import { VariableSnapshot } from '../variable-snapshot.js';
import { checkConfiguration, type NodeSDKConfiguration } from './configuration.js';
import { exporterRule } from './list-rules.js';
import { sdkPropagator } from './sdk-propagator.js';
import { resourceFor } from './sdk-resource.js';

const OLDEST_RELEASE = 200;
/** About when the official exporter gives up on a collector that is down, and before Docker kills a container. */
const SHUTDOWN_MILLIS = 8000;
/** The official class has settled these before `start()`. */
const READ_AT_CONSTRUCTION = ['OTEL_SDK_DISABLED', 'OTEL_NODE_RESOURCE_DETECTORS', 'OTEL_METRICS_EXPORTER'];

function processorsFor({
  spanProcessors,
  spanProcessor,
  traceExporter,
  meterProvider,
}: NodeSDKConfiguration): SpanProcessor[] {
  if (spanProcessors) return spanProcessors;
  if (spanProcessor) return [spanProcessor];
  const options = { followsProxy: true, offersZipkin: true, selfObsMeterProvider: meterProvider };
  return traceExporter
    ? [new BatchSpanProcessor(traceExporter, options)]
    : processorsFromEnv(options, exporterRule);
}

/** As in the official class, no processor means no provider, and the place stays free for another. */
function startTracing(config: NodeSDKConfiguration, resource: Resource): RunningSdk | undefined {
  const wantsSelfMetrics = readFlag('OTEL_NODE_EXPERIMENTAL_SDK_METRICS');
  const meterProvider = config.meterProvider ?? (wantsSelfMetrics ? metrics.getMeterProvider() : undefined);
  const spanProcessors = processorsFor({ ...config, meterProvider });
  const registration = {
    contextManager: config.contextManager,
    propagator: config.textMapPropagator === undefined ? sdkPropagator() : config.textMapPropagator,
    signals: config.signals,
  };
  if (spanProcessors.length === 0) {
    registerGlobals(undefined, registration);
    print(
      'info',
      'NodeSDK records no spans, because it has no span processor, or OTEL_TRACES_EXPORTER is none.',
    );
    return undefined;
  }
  const provider = new BasicTracerProvider({ ...config, resource, spanProcessors, meterProvider });
  provider.register(registration);
  return provider;
}

function startOthers(
  config: NodeSDKConfiguration,
  resource: Resource,
  atConstruction: VariableSnapshot,
): RunningSdk | undefined {
  const logger = registrations()?.diag;
  const official = startMetricsAndLogs('NodeSDK', config, resource, atConstruction);
  printDiagMessages(logger);
  if (official === undefined) enableInstrumentations(config);
  return official;
}

function enableInstrumentations({ instrumentations }: NodeSDKConfiguration): void {
  for (const instrumentation of (instrumentations ?? []).flat()) {
    guarded('An instrumentation', () => {
      instrumentation.setTracerProvider(trace.getTracerProvider());
      instrumentation.setMeterProvider(metrics.getMeterProvider());
      if (!instrumentation.getConfig().enabled) instrumentation.enable();
    });
  }
}

function startParts(config: NodeSDKConfiguration, atConstruction: VariableSnapshot): RunningSdk[] {
  if (readFlag('OTEL_SDK_DISABLED')) {
    print('info', 'NodeSDK records no spans, because OTEL_SDK_DISABLED is true.');
    return [];
  }
  warnOfUnsupported('OTEL_CONFIG_FILE');
  warnOfUnsupported('OTEL_EXPERIMENTAL_CONFIG_FILE');
  if ((officialRelease() ?? Infinity) < OLDEST_RELEASE)
    warnOnce(
      'NodeSDK needs the official packages of SDK 2.x or newer (sdk-node 0.200). Older exporters lose every span.',
    );
  const resource = resourceFor(config);
  // Tracing first, since old official versions would register a provider of their own. The self-metrics need theirs.
  const steps = readFlag('OTEL_NODE_EXPERIMENTAL_SDK_METRICS')
    ? [startOthers, startTracing]
    : [startTracing, startOthers];
  // A part that cannot start costs only itself.
  return steps.flatMap(
    (step) => guarded('NodeSDK.start()', () => step(config, resource, atConstruction)) ?? [],
  );
}

/**
 * The official `NodeSDK`, with tracehost's tracing. Metrics and logs are handed to `@opentelemetry/sdk-node`, when that
 * is installed.
 *
 * @example
 * ```ts
 * import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
 * import { NodeSDK } from 'tracehost/sdk-node';
 *
 * const sdk = new NodeSDK({ serviceName: 'shop', instrumentations: [new HttpInstrumentation()], signals: ['SIGTERM'] });
 * sdk.start();
 * ```
 */
export class NodeSDK {
  // Underscored, to stay clear of the members of users' subclasses.
  private readonly _config: NodeSDKConfiguration;
  private readonly _variables = new VariableSnapshot();
  private _running: RunningSdk[] | undefined = undefined;

  constructor(configuration?: NodeSDKConfiguration) {
    this._config = checkConfiguration(configuration);
    checkTracerConfig(this._config);
  }

  /** Detects the resource, and registers the providers and the instrumentations. A second call does nothing. */
  start(): void {
    if (this._running !== undefined) return;
    this._running = [];
    guarded('NodeSDK.start()', () => {
      this._running = this._variables.during(
        () => startParts(this._config, this._variables),
        READ_AT_CONSTRUCTION,
      );
    });
  }

  /**
   * Shuts tracing, metrics and logs down. It waits for all three, and then rejects if one has failed. Tracing has
   * `timeoutMillis`, else `forceFlushTimeoutMillis`, else 8 seconds.
   */
  shutdown(options?: ForceFlushOptions): Promise<void> {
    const shutDown = async (): Promise<void> => {
      const timeoutMillis = options?.timeoutMillis ?? this._config.forceFlushTimeoutMillis ?? SHUTDOWN_MILLIS;
      const flushOptions = { timeoutMillis, rejectOnTimeout: options?.rejectOnTimeout };
      await allFinished((this._running ?? []).map(async (part) => part.shutdown(flushOptions)));
    };
    return optionalToAwait(shutDown());
  }
}
