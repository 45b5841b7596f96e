// The provider of `start()` and the preloads. A process has one set-up: a later call changes the options that it names,
// and puts a new provider in the place of the earlier one.
import type { Attributes } from '@opentelemetry/api';
import { readFlag } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import type { ForceFlushOptions } from '../model/processor.js';
import { BatchSpanProcessor } from '../processing/batch.js';
import { TailSamplingProcessor } from '../processing/tail-sampling.js';
import type { TracerConfig } from '../provider/tracer-config.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { builtin } from '../runtime/builtin.js';
import { readVariable } from '../runtime/environment.js';
import { globalProvider } from '../runtime/process-wide.js';
import { optionalToAwait } from '../runtime/timers.js';
import { layerResources } from '../trace/resource.js';
import { DETECTOR_NAMES, detect, detectorsFromEnv } from './detectors.js';
import { processorsFromEnv } from './exporters.js';
import { pinPreloadFlags } from './inherited-flags.js';
import { flushAfterJestFile } from './jest.js';
import type { ProviderOptions } from './options.js';

/** `bare` is `tracehost/register`, which has no detectors and follows no proxy. */
type Extent = 'bare' | 'full';

/** Something that sends, and is flushed and shut down with the provider. */
export interface Companion {
  forceFlush(options?: ForceFlushOptions): Promise<void>;
  shutdown(options?: ForceFlushOptions): Promise<void>;
}

export interface SetUp {
  provider: SetUpProvider;
  extent: Extent;
  /** All that the calls so far have named. */
  options: ProviderOptions;
  /** Kept, so that the process has one `service.instance.id`. */
  detected: Attributes | undefined;
  isDisabled: boolean;
}

/** Waits for all, and then rejects if one has failed. */
export async function allFinished(work: Promise<void>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) if (result.status === 'rejected') throw result.reason;
}

class SetUpProvider extends BasicTracerProvider {
  /** Until it shuts down or is replaced. */
  activeSetUp: SetUp | undefined = undefined;
  readonly companions: Companion[] = [];
  private isReplaced = false;
  private closing: Promise<void> | undefined = undefined;

  /** Its tracers start their spans on the next provider. Its processors run on, for the spans that it has started. */
  retire(): void {
    this.isReplaced = true;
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
  return (builtin('node:worker_threads') as { isInternalThread?: boolean }).isInternalThread === true;
}

export function warnOfConfigFile(): void {
  for (const name of ['OTEL_CONFIG_FILE', 'OTEL_EXPERIMENTAL_CONFIG_FILE'].filter(readVariable))
    warnOnce(`${name} is not supported; using the other OTEL_* variables.`);
}

function configOf({ options, detected, extent, isDisabled }: Omit<SetUp, 'provider'>): TracerConfig {
  const { exporter, tailSampling, serviceName, resource } = options;
  const exporterOptions = { followsProxy: extent === 'full', selfObsMeterProvider: options.meterProvider };
  const exporting =
    exporter && !isDisabled
      ? [new BatchSpanProcessor(exporter, exporterOptions)]
      : processorsFromEnv(exporterOptions);
  return {
    ...options,
    resource:
      resource || serviceName
        ? layerResources(detected, resource, { 'service.name': serviceName || undefined })
        : detected,
    spanProcessors: [
      ...(options.spanProcessors ?? []),
      ...exporting.map((next) => (tailSampling ? new TailSamplingProcessor(next, tailSampling) : next)),
    ],
  };
}

/** A processor or exporter of the user's that both providers have is shut down by the later one alone. */
function asCompanion({ provider, options }: SetUp, next: ProviderOptions): Companion {
  const sharesParts =
    (options.exporter && options.exporter === next.exporter) ||
    options.spanProcessors?.some((processor) => next.spanProcessors?.includes(processor));
  const forceFlush = (flushOptions?: ForceFlushOptions) => provider.forceFlush(flushOptions);
  return sharesParts ? { forceFlush, shutdown: forceFlush } : provider;
}

/** Builds and registers the provider that `named` and the variables describe. A wrong option throws, and changes nothing. */
export function setUp(named: ProviderOptions, extent: Extent): SetUp {
  const earlier = (globalProvider() as Partial<SetUpProvider> | undefined)?.activeSetUp;
  if (earlier?.extent === 'full') extent = 'full';
  if (earlier?.extent === extent && Object.keys(named).length === 0) return earlier;
  pinPreloadFlags();
  warnOfConfigFile();
  const options = { ...earlier?.options, ...named };
  const isDisabled = readFlag('OTEL_SDK_DISABLED');
  const detected =
    earlier?.detected ??
    // The variables win over the detectors, as they would without them.
    (extent === 'full' && !isDisabled ? detect([...detectorsFromEnv(DETECTOR_NAMES), 'env']) : undefined);
  const settings = { options, detected, extent, isDisabled };
  const config = configOf(settings);
  const provider = new SetUpProvider(config);
  if (earlier) provider.companions.push(asCompanion(earlier, options));
  earlier?.provider.retire();
  provider.activeSetUp = Object.assign(earlier ?? {}, settings, { provider });
  // A context manager that was named earlier is installed already, and would forget what is active.
  provider.register({ ...options, contextManager: named.contextManager });
  if (options.signals === undefined) provider.listenFromFirstSpan(['SIGTERM', 'SIGINT']);
  if (
    config.spanProcessors?.some(
      (one) => one instanceof BatchSpanProcessor || one instanceof TailSamplingProcessor,
    )
  )
    flushAfterJestFile(provider);
  return provider.activeSetUp;
}
