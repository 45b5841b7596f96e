// The context that travels with a message or a call.
import { type Context, defaultTextMapSetter, type Link, type SpanContext } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { currentPropagator, extract } from '../../propagation/functions.js';
import { toFieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';

/** As many as a span keeps by default. Reading the headers of a larger batch would be work for nothing. */
const MAX_LINKS = 128;

export function contextIn(carrier: unknown): SpanContext | undefined {
  return validIdsOf(toFieldContext(extract(carrier)).span);
}

export function linksTo(carriers: readonly unknown[]): Link[] {
  const contexts = carriers.slice(0, MAX_LINKS).flatMap((carrier) => contextIn(carrier) ?? []);
  return [...new Map(contexts.map((context) => [context.spanId, { context }])).values()];
}

export function headersFor(context: Context): Record<string, string> {
  const headers = {};
  try {
    currentPropagator().inject(context, headers, defaultTextMapSetter);
  } catch (error) {
    warnFault("A propagator's inject()", error);
  }
  return headers;
}
