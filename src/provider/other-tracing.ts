// What else traces in this process. Our providers note the official instrumentations here, and the engine the rest.
import type { Tracer } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import { replaceMethod } from '../runtime/replace-method.js';

export const OFFICIAL_PREFIX = '@opentelemetry/instrumentation-';

export const otherTracing = /* @__PURE__ */ processWide('other-tracing', () => ({
  /** The official instrumentations that have asked for a tracer, and those that have used it, by their packages' suffixes. */
  tracers: new Map<string, 'loaded' | 'working'>(),
  /** The tracers' packages that the app has loaded. */
  packages: new Set<string>(),
  /** For each channel, how many of the app's own `traceChannel` calls are on. */
  channels: new Map<string, number>(),
  /** Grows with each addition, so that a reader can keep its conclusions until then. */
  changes: 0,
}));

/** Call it for each new tracer. Returns `tracer`. */
export function watchForOfficial(scopeName: string, tracer: Tracer): Tracer {
  if (!scopeName.startsWith(OFFICIAL_PREFIX)) return tracer;
  const library = scopeName.slice(OFFICIAL_PREFIX.length);
  const { startSpan } = tracer;
  const { tracers } = otherTracing;
  if (!tracers.has(library)) tracers.set(library, 'loaded');
  otherTracing.changes++;
  replaceMethod(tracer, 'startSpan', (...args: Parameters<Tracer['startSpan']>) => {
    tracers.set(library, 'working');
    replaceMethod(tracer, 'startSpan', startSpan);
    return startSpan.apply(tracer, args);
  });
  return tracer;
}
