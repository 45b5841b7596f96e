// Putting a propagator's headers on an outgoing request, beside those that the app has set.
import { normalizeBaggage } from '../../propagation/baggage-header.js';

/** The headers of one client's requests. Names are lowercase. */
export interface HeaderAccess<Request> {
  get(request: Request, name: string): unknown;
  /** Replaces the header, in whatever letter case it has. */
  set(request: Request, name: string, value: string): void;
}

export type TraceHeaders = Record<string, unknown>;

/** Where a signature lists the headers that it covers: AWS and its followers, RFC 9421, and that RFC's drafts. */
const SIGNED_LISTS: [header: string, list: RegExp][] = [
  ['authorization', /\b(?:Signed)?Headers=("[^"]*"|[^,&\s]*)/gi],
  ['signature-input', /\(([^)]*)\)/g],
  ['signature', /\bheaders="([^"]*)"/gi],
];
/** The same in a presigned URL. */
const SIGNED_IN_QUERY = /[?&][\w-]*SignedHeaders=([^&]*)/gi;

function isListed(name: string, text: unknown, list: RegExp): boolean {
  return [...String(text ?? '').matchAll(list)].some(([, names = '']) =>
    names
      .toLowerCase()
      .split(/%3b|[;\s"]/)
      .includes(name),
  );
}

function isSigned<Request>(
  name: string,
  request: Request,
  access: HeaderAccess<Request>,
  target: string,
): boolean {
  return (
    access.get(request, name) !== undefined &&
    (isListed(name, target, SIGNED_IN_QUERY) ||
      SIGNED_LISTS.some(([header, list]) => isListed(name, access.get(request, header), list)))
  );
}

/**
 * The app's members come first, so the limits cut the context's. For a key that both have, the context's value
 * counts, since a proxy's own header is only what it was sent.
 */
function mergeBaggage(own: string, added: string): string {
  const keyOf = (member: string): string => member.slice(0, member.indexOf('='));
  const members = [own, added].flatMap((header) => normalizeBaggage(header).split(','));
  return normalizeBaggage([...new Map(members.map((member) => [keyOf(member), member])).values()].join());
}

/** A header that the app has set itself is replaced, since a receiver trusts neither of two, unless it is signed. */
export function writeTraceHeaders<Request>(
  headers: TraceHeaders,
  request: Request,
  access: HeaderAccess<Request>,
  target: string,
): void {
  for (const key in headers) {
    if (headers[key] === undefined) continue;
    const name = key.toLowerCase();
    const value = String(headers[key]);
    const own = access.get(request, name);
    if (own !== undefined && isSigned(name, request, access, target)) continue;
    // A state belongs to the parent that it is sent with.
    if (name === 'tracestate' && isSigned('traceparent', request, access, target)) continue;
    access.set(request, name, name === 'baggage' && own ? mergeBaggage(String(own), value) : value);
  }
}
