// What else traces in this process. Our providers note the official instrumentations here, and the engine the rest.
import type { Context } from '@opentelemetry/api';
import type { SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import { replaceMethod } from '../runtime/replace-method.js';
import { parentContextFor } from '../trace/base-tracer.js';

export const OFFICIAL_PREFIX = '@opentelemetry/instrumentation-';

/** Has a say in each span of one tracer. No method throws. */
export interface Adopter {
  /** The context in which a span starts, and its callback runs, in the place of `parent`. */
  contextFor(parent: Context): Context;
  startSpan(start: Tracer['startSpan'], name: string, options: SpanOptions, parent: Context): TraceSpan;
}

export const otherTracing = /* @__PURE__ */ processWide('other-tracing', () => ({
  /** The official instrumentations that have asked for a tracer, and those that have used it, by their packages' suffixes. */
  tracers: new Map<string, 'loaded' | 'working'>(),
  /** The tracers' packages that the app has loaded. */
  packages: new Set<string>(),
  /** For each channel, how many of the app's own `traceChannel` calls are on. */
  channels: new Map<string, number>(),
  /** By the names of frameworks' own tracers, what to tell when one starts a span. */
  tracerSigns: new Map<string, () => void>(),
  /** By the same names. */
  adopters: new Map<string, Adopter>(),
  /** Each knows the errors that one framework's apps throw in order to answer. */
  answerChecks: new Set<(thrown: object) => boolean>(),
  /** Grows with each addition, so that a reader can keep its conclusions until then. */
  changes: 0,
}));

/** Calls `onSpan` before each span of the tracers called `scopeName` that are made from now on, until undone. */
export function awaitTracer(scopeName: string, onSpan: () => void): () => void {
  otherTracing.tracerSigns.set(scopeName, onSpan);
  return () => otherTracing.tracerSigns.delete(scopeName);
}

function watchOfficial(library: string, tracer: Tracer): void {
  const { startSpan } = tracer;
  const { tracers } = otherTracing;
  if (!tracers.has(library)) tracers.set(library, 'loaded');
  otherTracing.changes++;
  replaceMethod(tracer, 'startSpan', (...args: Parameters<Tracer['startSpan']>) => {
    tracers.set(library, 'working');
    replaceMethod(tracer, 'startSpan', startSpan);
    return startSpan.apply(tracer, args);
  });
}

function offerSpans(scopeName: string, tracer: Tracer): void {
  const start = tracer.startSpan.bind(tracer);
  const startActive = tracer.startActiveSpan.bind(tracer) as (...args: unknown[]) => unknown;
  function adopter(): Adopter | undefined {
    otherTracing.tracerSigns.get(scopeName)?.();
    return otherTracing.adopters.get(scopeName);
  }
  replaceMethod(tracer, 'startSpan', (name: string, options?: SpanOptions, context?: Context) => {
    const taker = adopter();
    if (taker === undefined) return start(name, options, context);
    return taker.startSpan(start, name, options ?? {}, taker.contextFor(parentContextFor(options, context)));
  });
  replaceMethod(tracer, 'startActiveSpan', (name: string, ...rest: unknown[]) => {
    const [options, context] = rest.slice(0, -1) as [SpanOptions?, Context?];
    const parent = parentContextFor(options, context);
    return startActive(name, options ?? {}, adopter()?.contextFor(parent) ?? parent, rest.at(-1));
  });
}

/** Call it for each new tracer, which it returns. Only those of other instrumentations and of frameworks are changed. */
export function watchTracer(scopeName: string, tracer: Tracer): Tracer {
  if (scopeName.startsWith(OFFICIAL_PREFIX)) watchOfficial(scopeName.slice(OFFICIAL_PREFIX.length), tracer);
  else if (otherTracing.tracerSigns.has(scopeName) || otherTracing.adopters.has(scopeName))
    offerSpans(scopeName, tracer);
  return tracer;
}
