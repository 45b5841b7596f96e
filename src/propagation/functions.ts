import {
  type Context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  type TextMapGetter,
  type TextMapPropagator,
} from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import { registrations } from '../runtime/process-wide.js';
import { activeContext } from '../scope/active.js';
import { currentWork } from '../scope/current-work.js';
import { propagatorFromEnv } from './from-env.js';

let fallback: TextMapPropagator | undefined;

/** The registered propagator. Like the other helpers, these two also work without `register()`. */
export function currentPropagator(): TextMapPropagator {
  const registered = registrations()?.propagation;
  if (registered !== undefined) return registered;
  fallback ??= propagatorFromEnv();
  return fallback;
}

/**
 * The headers that carry the active span and baggage, as a new object.
 *
 * Given a carrier, it writes into that. An environment gets the names in capitals, such as `TRACEPARENT`. An object
 * counts as an environment when it is `process.env`, or has one of the keys `PATH`, `SystemRoot` and `TRACEPARENT`, as
 * a copy of `process.env` does.
 *
 * @example
 * ```ts
 * import { inject, SpanKind, startActiveSpan } from 'tracehost';
 *
 * await startActiveSpan('GET /stock', { kind: SpanKind.CLIENT }, () =>
 *   fetch('http://localhost:8080/stock', { headers: inject() }),
 * );
 * ```
 */
export function inject(): Record<string, string>;
/** Writes the active span and baggage into `carrier` (an object, `Headers`, a `Map` or an environment), and returns it. */
export function inject<Carrier extends object>(carrier: Carrier): Carrier;
export function inject(carrier: object = {}): object {
  try {
    currentPropagator().inject(currentWork(activeContext()), carrier, defaultTextMapSetter);
  } catch (error) {
    warnFault("A propagator's inject()", error);
  }
  return carrier;
}

/**
 * The parent and baggage that `carrier` holds, for the `parent` option. Nothing that is active now is
 * mixed in, so a message without headers starts a trace of its own.
 *
 * No more than 32,768 characters of a header are read, and no array carrier of over 4,096 entries.
 *
 * @example
 * ```ts
 * import { extract, SpanKind, startActiveSpan } from 'tracehost';
 *
 * export function onMessage(message: { headers: Record<string, string>; body: string }) {
 *   const options = { kind: SpanKind.CONSUMER, parent: extract(message.headers) };
 *   return startActiveSpan('process order', options, () => JSON.parse(message.body));
 * }
 * ```
 */
export function extract(carrier: unknown): Context {
  return extractWith(defaultTextMapGetter, carrier);
}

export function extractWith(getter: TextMapGetter, carrier: unknown): Context {
  try {
    return currentPropagator().extract(ROOT_CONTEXT, carrier, getter);
  } catch (error) {
    warnFault("A propagator's extract()", error);
    return ROOT_CONTEXT;
  }
}
