// Which of the official instrumentations are at work, so that ours for the same library can step aside.

import type { Tracer } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import { replaceMethod } from '../runtime/replace-method.js';
import { safeGet } from '../runtime/safe-get.js';

const SCOPE_PREFIX = '@opentelemetry/instrumentation-';

/** By the package's suffix. One may be loaded and idle, as when it does not know the library's version. */
const states = /* @__PURE__ */ processWide(
  'official-instrumentations',
  () => new Map<string, 'loaded' | 'working'>(),
);

/** Call it for each new tracer. Returns `tracer`. */
export function watchForOfficial(scopeName: string, tracer: Tracer): Tracer {
  if (!scopeName.startsWith(SCOPE_PREFIX)) return tracer;
  const library = scopeName.slice(SCOPE_PREFIX.length);
  const { startSpan } = tracer;
  if (!states.has(library)) states.set(library, 'loaded');
  replaceMethod(tracer, 'startSpan', (...args: Parameters<Tracer['startSpan']>) => {
    states.set(library, 'working');
    replaceMethod(tracer, 'startSpan', startSpan);
    return startSpan.apply(tracer, args);
  });
  return tracer;
}

/** The official provider does not tell which of its tracers have made spans, so having one counts. */
function hasTracerFor(library: string, provider: unknown): boolean {
  const tracers = safeGet(provider, '_tracers');
  if (!(tracers instanceof Map)) return false;
  for (const key of tracers.keys()) if (String(key).startsWith(`${SCOPE_PREFIX}${library}@`)) return true;
  return false;
}

export function officialStateOf(library: string, provider: unknown): 'loaded' | 'working' | undefined {
  return states.get(library) ?? (hasTracerFor(library, provider) ? 'working' : undefined);
}

/** By their packages' suffixes. */
export function officialInstrumentationNames(): string[] {
  return [...states.keys()];
}
