// The context that travels with a request, a message or a call.

import type { Context, Link, SpanContext } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { normalizeBaggage } from '../../propagation/baggage-header.js';
import { PLAIN_ACCESS } from '../../propagation/carrier.js';
import { currentPropagator, extract } from '../../propagation/functions.js';
import { type FieldContext, toFieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';
import { settings } from '../settings.js';
import { contextToSend } from './recipients.js';

/** As many as a span keeps by default. Reading the headers of a larger batch would be work for nothing. */
const MAX_LINKS = 128;

export function contextIn(carrier: unknown): SpanContext | undefined {
  return validIdsOf(toFieldContext(extract(carrier)).span);
}

export function linksTo(carriers: readonly unknown[]): Link[] {
  const contexts = carriers.slice(0, MAX_LINKS).flatMap((carrier) => contextIn(carrier) ?? []);
  return [...new Map(contexts.map((context) => [context.spanId, { context }])).values()];
}

/**
 * The app may send a `baggage` header of its own. Its members come first, so the limits cut the context's. For a key
 * that both have, the context's value counts, since a proxy's own header is only what it was sent.
 */
export function mergeBaggage(own: string, added: string): string {
  const keyOf = (member: string): string => member.slice(0, member.indexOf('='));
  const members = [own, added].flatMap((header) => normalizeBaggage(header).split(','));
  return normalizeBaggage([...new Map(members.map((member) => [keyOf(member), member])).values()].join());
}

/** The headers for a call to `hosts`, in a new object. `ownBaggage` may be a text, a buffer or a list. */
export function headersFor(
  context: FieldContext,
  hosts: () => readonly (string | undefined)[],
  ownBaggage?: unknown,
): Record<string, string> {
  const headers: Record<string, string> = {};
  const { propagateTo } = settings;
  try {
    const isForAll = propagateTo === undefined && context.baggage === undefined;
    const sent: Context | undefined = isForAll ? context : contextToSend(context, hosts, propagateTo);
    if (sent !== undefined) currentPropagator().inject(sent, headers, PLAIN_ACCESS);
    if (ownBaggage && headers.baggage !== undefined)
      headers.baggage = mergeBaggage(String(ownBaggage), headers.baggage);
  } catch (error) {
    warnFault("A propagator's inject()", error);
  }
  return headers;
}
