import { guarded, warnOnce } from '../diagnostics/warn.js';
import { BatchSpanProcessor } from '../processing/batch.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { readVariable } from '../runtime/environment.js';
import type { ResourceInput } from '../trace/resource.js';
import { type ExporterOptions, processorsFromEnv } from './exporters.js';
import { pinPreloadFlags } from './inherited-flags.js';
import { flushAfterJestFile } from './jest.js';

export function warnOfConfigFile(): void {
  for (const name of ['OTEL_CONFIG_FILE', 'OTEL_EXPERIMENTAL_CONFIG_FILE'].filter(readVariable))
    warnOnce(`${name} is not supported; using the other OTEL_* variables.`);
}

/** Builds and registers the provider that the variables describe. It never keeps the app from starting. */
export function registerFromEnv(resource?: ResourceInput, options: ExporterOptions = {}): void {
  guarded('Setting tracing up from the environment', () => {
    pinPreloadFlags();
    warnOfConfigFile();
    const spanProcessors = processorsFromEnv(options);
    const provider = new BasicTracerProvider({ resource, spanProcessors });
    provider.register();
    provider.listenFromFirstSpan(['SIGTERM', 'SIGINT']);
    if (spanProcessors.some((processor) => processor instanceof BatchSpanProcessor))
      flushAfterJestFile(provider);
  });
}
