// What must be in place for spans to be made at all. Each capture checks again, since apps and tests change both parts.
import type { TracerProvider } from '@opentelemetry/api';
import { readFlag } from '../config/env.js';
import { engine, instrument } from '../instrument/instrument.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { globalProvider, registrations } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { afterJestFile } from '../setup/jest.js';
import { capturing } from '../trace/capturing.js';

/** The app's own settings stay, so that a library which it leaves out stays out. */
export function ensureInstrumented(): void {
  if (!engine.isOn) instrument();
}

/** Jest's files share the channels, where a finished file's subscribers would write their own trace headers. */
export function stopAfterJestFile(): void {
  afterJestFile(() => instrument().disable());
}

/** Holds the global place, with nothing to export to, until the app registers a provider of ours. */
class StandInProvider extends BasicTracerProvider {
  override giveWay(): boolean {
    this.shutdown();
    return super.giveWay();
  }
}

function canBeWatched(provider: TracerProvider | undefined): boolean {
  return safeGet(provider?.getTracer('tracehost/testing'), '_capturing') === capturing;
}

/** Not done at the import, after which another SDK could not register, and the app would run without it unnoticed. */
export function ensureProvider(): void {
  const provider: (TracerProvider & { giveWay?(): boolean }) | undefined = globalProvider();
  if (canBeWatched(provider)) return;
  if (readFlag('OTEL_SDK_DISABLED'))
    throw new Error('tracehost: captureTrace() can see no spans, because OTEL_SDK_DISABLED is true.');
  if (provider === undefined || provider.giveWay?.())
    new StandInProvider().register(registrations()?.propagation ? { propagator: null } : {});
  if (canBeWatched(globalProvider())) return;
  throw new Error(
    provider === undefined || provider.giveWay
      ? 'tracehost: captureTrace() can see no spans, because the registered provider is disabled, ' +
          'or the process has loaded two versions of tracehost or of @opentelemetry/api.'
      : "tracehost: captureTrace() can see no spans, because another SDK's tracer provider is registered. " +
          "Register none in tests, or tracehost's.",
  );
}
