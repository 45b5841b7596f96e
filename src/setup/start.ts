import type { LoadedLibrary } from '../instrument/engine/report.js';
import { explainByDefault } from '../instrument/explain/switch.js';
import { instrument } from '../instrument/instrument.js';
import type { InstrumentOptions } from '../instrument/options.js';
import type { ForceFlushOptions } from '../model/processor.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { afterJestFile } from './jest.js';
import { type ProviderOptions, splitOptions } from './options.js';
import { chooseSource, isLoaderThread, setUp } from './set-up.js';

/** The options of a provider and of `instrument()`. What is left out comes from the variables. */
export interface StartOptions extends ProviderOptions, InstrumentOptions {}

/** What `start()` returns. */
export interface Tracing {
  /** The registered provider. */
  readonly provider: BasicTracerProvider;
  /** The libraries that the process has loaded so far, with a row for each copy that says whether it is traced. */
  libraries(): LoadedLibrary[];
  /** Ends the open spans, delivers what is pending, and stops recording. The end of the process needs no such call. */
  shutdown(options?: ForceFlushOptions): Promise<void>;
}

function tracingOf(
  current: { provider: BasicTracerProvider },
  libraries: () => LoadedLibrary[] = () => [],
): Tracing {
  return {
    get provider() {
      return current.provider;
    },
    libraries,
    shutdown: (options) => current.provider.shutdown(options),
  };
}

/**
 * Sets tracing up as `tracehost/auto` does, with options. After that flag or an earlier call, it changes only the
 * options that it names. A wrong option throws an error that names it.
 *
 * @example
 * ```ts
 * // tracing.mjs, loaded with --import
 * import { start } from 'tracehost/start';
 *
 * start({ serviceName: 'shop', tailSampling: { slowerThanMillis: 500, ratio: 0.01 }, ignoreIncoming: ['/health'] });
 * ```
 */
export function start(options?: StartOptions): Tracing {
  if (isLoaderThread()) return tracingOf({ provider: new BasicTracerProvider() });
  const [own, others] = splitOptions<InstrumentOptions>(options);
  const source = chooseSource();
  if (source.isDisabled) return tracingOf(setUp(own, 'full', source));
  // First, so that `redact` also covers what the detectors find.
  const instrumentation = instrument(others);
  // Jest's files share the channels, where a finished file's subscribers would write their own trace headers.
  afterJestFile(() => instrumentation.disable());
  const current = setUp(own, 'full', source);
  if (current.isOnlyWaterfall) explainByDefault();
  return tracingOf(current, () => instrumentation.libraries());
}
