// Which official instrumentations have asked a provider of ours for a tracer, and which have used it.
import type { Tracer } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import { replaceMethod } from '../runtime/replace-method.js';

export const OFFICIAL_PREFIX = '@opentelemetry/instrumentation-';

/** By the package's suffix. */
export const officialTracers = /* @__PURE__ */ processWide(
  'official-instrumentations',
  () => new Map<string, 'loaded' | 'working'>(),
);

/** Call it for each new tracer. Returns `tracer`. */
export function watchForOfficial(scopeName: string, tracer: Tracer): Tracer {
  if (!scopeName.startsWith(OFFICIAL_PREFIX)) return tracer;
  const library = scopeName.slice(OFFICIAL_PREFIX.length);
  const { startSpan } = tracer;
  if (!officialTracers.has(library)) officialTracers.set(library, 'loaded');
  replaceMethod(tracer, 'startSpan', (...args: Parameters<Tracer['startSpan']>) => {
    officialTracers.set(library, 'working');
    replaceMethod(tracer, 'startSpan', startSpan);
    return startSpan.apply(tracer, args);
  });
  return tracer;
}
