// The app may send a `baggage` header of its own, which then travels together with the context's.
import { normalizeBaggage } from '../../propagation/baggage-header.js';

/**
 * The app's members come first, so the limits cut the context's. For a key that both have, the context's value
 * counts, since a proxy's own header is only what it was sent.
 */
export function mergeBaggage(own: string, added: string): string {
  const keyOf = (member: string): string => member.slice(0, member.indexOf('='));
  const members = [own, added].flatMap((header) => normalizeBaggage(header).split(','));
  return normalizeBaggage([...new Map(members.map((member) => [keyOf(member), member])).values()].join());
}

export function withOwnBaggage(headers: Record<string, string>, own: unknown): Record<string, string> {
  const { baggage } = headers;
  return baggage === undefined || !own
    ? headers
    : { ...headers, baggage: mergeBaggage(String(own), baggage) };
}
