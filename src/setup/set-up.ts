// The provider of `start()` and the preloads. A process has one set-up: a later call changes the options that it names,
// and puts a new provider in the place of the earlier one.
import { readFlag } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import type { ForceFlushOptions, SpanProcessor } from '../model/processor.js';
import type { Resource } from '../model/resource.js';
import { BatchSpanProcessor } from '../processing/batch.js';
import { SimpleSpanProcessor } from '../processing/simple.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { builtin } from '../runtime/builtin.js';
import { readVariable, variableNames } from '../runtime/environment.js';
import { onDemand } from '../runtime/on-demand.js';
import { globalProvider } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { optionalToAwait } from '../runtime/timers.js';
import type { Sampler } from '../sampling/sampler.js';
import { layerResources, type ResourceInput, resolveResource } from '../trace/resource.js';
import type { MetricsAndLogs } from './beyond-traces.js';
import { detectFromEnv } from './detectors.js';
import { type ExporterOptions, exportsOnlyWaterfall, processorsFromEnv } from './exporters.js';
import { flushAfterJestFile } from './jest.js';
import type { RunningSdk } from './metrics-and-logs.js';
import type { ProviderOptions } from './options.js';

/** `bare` is `tracehost/register`, which has no detectors, metrics or logs, and follows no proxy. */
type Extent = 'bare' | 'full';

/** Where the settings that no option names come from: the variables, or a configuration file. */
export interface Source {
  isDisabled: boolean;
  /** Runs `build` while the variables say what this source does. */
  during<T>(build: () => T): T;
  /** What describes the process. Called outside `during`. */
  detect(extent: Extent): ResourceInput | undefined;
  exporting(options: ExporterOptions): SpanProcessor[];
  sampler?: Sampler;
}

export interface SetUp {
  provider: SetUpProvider;
  extent: Extent;
  /** All that the calls so far have named. */
  options: ProviderOptions;
  detected: ResourceInput | undefined;
  /** Started once, since the app keeps their meters and loggers. */
  metricsAndLogs: MetricsAndLogs | undefined;
  isOnlyWaterfall: boolean;
}

/** The variables of the official flag that concern more than our spans. */
const BEYOND_TRACES = /OTEL_\w*(?:METRIC|LOGS_|LOGRECORD|BLRP|PROMETHEUS|SEMCONV|GENAI)/;

/** Waits for all, and then rejects if one has failed. */
export async function allFinished(work: Promise<void>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) if (result.status === 'rejected') throw result.reason;
}

class SetUpProvider extends BasicTracerProvider {
  /** Until it shuts down or is replaced. */
  activeSetUp: SetUp | undefined = undefined;
  /** What is flushed and shut down with it: the provider that it has replaced, and metrics and logs. */
  companions: RunningSdk[] = [];
  private isReplaced = false;
  private closing: Promise<void> | undefined = undefined;

  /** Its tracers start their spans on the next provider. Its processors run on, for the spans that it has started. */
  retire(): void {
    this.isReplaced = true;
    this.companions = this.companions.filter((one) => one !== this.activeSetUp?.metricsAndLogs);
    this.activeSetUp = undefined;
    // biome-ignore lint/complexity/useLiteralKeys: the member is private to keep it out of the public types.
    this['tracers'].forwardAll();
  }

  override giveWay(): boolean {
    return this.isReplaced || super.giveWay();
  }

  override forceFlush(options?: ForceFlushOptions): Promise<void> {
    const others = this.companions.map((companion) => companion.forceFlush(options));
    return optionalToAwait(allFinished([super.forceFlush(options), ...others]));
  }

  override shutdown(options?: ForceFlushOptions): Promise<void> {
    this.activeSetUp = undefined;
    this.closing ??= optionalToAwait(
      allFinished([
        ...this.companions.map((companion) => companion.shutdown(options)),
        super.shutdown(options),
      ]),
    );
    return this.closing;
  }
}

/** Node runs each `--require` again in the thread that serves asynchronous loaders, where a load hook breaks loading. */
export function isLoaderThread(): boolean {
  // Node disables `abort` outside the main thread, which so need not load `worker_threads`.
  if (safeGet(process.abort, 'disabled') !== true) return false;
  return safeGet(builtin('node:worker_threads'), 'isInternalThread') === true;
}

export function warnOfUnsupported(name: string): void {
  if (readVariable(name) !== undefined)
    warnOnce(`${name} is not supported; using the other OTEL_* variables.`);
}

export function chooseSource(): Source {
  const file = readVariable('OTEL_CONFIG_FILE');
  if (file !== undefined) return onDemand<typeof import('./config-file/read.js')>().readConfigFile(file);
  warnOfUnsupported('OTEL_EXPERIMENTAL_CONFIG_FILE');
  const isDisabled = readFlag('OTEL_SDK_DISABLED');
  return {
    isDisabled,
    during: (build) => build(),
    detect: (extent) => (extent === 'full' && !isDisabled ? detectFromEnv() : undefined),
    exporting: processorsFromEnv,
  };
}

function resourceOf(
  detected: ResourceInput | undefined,
  { resource, serviceName }: ProviderOptions,
): Resource {
  return layerResources(detected, resource, serviceName ? { 'service.name': serviceName } : undefined);
}

function exportingFor(options: ProviderOptions, source: Source, extent: Extent): SpanProcessor[] {
  const { exporter, tailSampling, meterProvider } = options;
  const isFull = extent === 'full';
  const exporterOptions = { followsProxy: isFull, offersZipkin: isFull, selfObsMeterProvider: meterProvider };
  const queues = exporter
    ? [new BatchSpanProcessor(exporter, exporterOptions)]
    : source.exporting(exporterOptions);
  if (!tailSampling) return queues;
  const { TailSamplingProcessor } = onDemand<typeof import('../processing/tail-sampling.js')>();
  return queues.map((queue) => new TailSamplingProcessor(queue, tailSampling));
}

function metricsAndLogsFor(
  options: ProviderOptions,
  detected: ResourceInput | undefined,
): MetricsAndLogs | undefined {
  if (!BEYOND_TRACES.test(variableNames().join())) return undefined;
  return onDemand<typeof import('./beyond-traces.js')>().followVariables(
    options,
    resourceOf(detected, options),
  );
}

/** A processor or exporter of the user's that both providers have is shut down by the later one alone. */
function asCompanion({ provider, options }: SetUp, next: ProviderOptions): RunningSdk {
  const sharesParts =
    (options.exporter && options.exporter === next.exporter) ||
    options.spanProcessors?.some((processor) => next.spanProcessors?.includes(processor));
  const forceFlush = (flushOptions?: ForceFlushOptions) => provider.forceFlush(flushOptions);
  return sharesParts ? { forceFlush, shutdown: forceFlush } : provider;
}

function build(
  { options, extent, detected }: Pick<SetUp, 'options' | 'extent' | 'detected'>,
  source: Source,
  earlier: SetUp | undefined,
): SetUp {
  const isFull = extent === 'full' && !source.isDisabled;
  const metricsAndLogs =
    earlier?.metricsAndLogs ?? (isFull ? metricsAndLogsFor(options, detected) : undefined);
  const meterProvider = options.meterProvider ?? metricsAndLogs?.selfMeterProvider;
  const exporting = source.isDisabled ? [] : exportingFor({ ...options, meterProvider }, source, extent);
  const resource = options.resource || options.serviceName ? resourceOf(detected, options) : detected;
  const provider = new SetUpProvider({
    ...options,
    sampler: options.sampler ?? source.sampler,
    resource,
    meterProvider,
    spanProcessors: [...(options.spanProcessors ?? []), ...exporting],
  });
  metricsAndLogs?.describeAs(resolveResource(resource));
  provider.companions = [earlier && asCompanion(earlier, options), metricsAndLogs].filter(
    (one) => one !== undefined,
  );
  if (exporting.some((one) => !(one instanceof SimpleSpanProcessor))) flushAfterJestFile(provider);
  const isOnlyWaterfall = isFull && !options.exporter && exportsOnlyWaterfall();
  return { provider, extent, options, detected, metricsAndLogs, isOnlyWaterfall };
}

/** Builds and registers the provider that `named` and `source` describe. A wrong option throws, and changes nothing. */
export function setUp(named: ProviderOptions, wanted: Extent, source: Source = chooseSource()): SetUp {
  const earlier = (globalProvider() as Partial<SetUpProvider> | undefined)?.activeSetUp;
  const extent = earlier?.extent === 'full' ? 'full' : wanted;
  const detected = source.detect(extent);
  // New patterns to redact change what is detected.
  const isSame = earlier?.extent === extent && JSON.stringify(earlier.detected) === JSON.stringify(detected);
  if (isSame && Object.keys(named).length === 0) return earlier;
  const options = { ...earlier?.options, ...named };
  return source.during(() => {
    const built = build({ options, extent, detected }, source, earlier);
    const { provider } = built;
    earlier?.provider.retire();
    // The same object, so that what an earlier `start()` returned leads to the new provider.
    provider.activeSetUp = Object.assign(earlier ?? built, built);
    // A context manager that was named earlier is installed already, and would forget what is active.
    provider.register({ ...options, contextManager: named.contextManager });
    if (options.signals === undefined) provider.listenFromFirstSpan(['SIGTERM', 'SIGINT']);
    return provider.activeSetUp;
  });
}
