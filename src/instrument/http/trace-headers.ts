// Putting a propagator's headers on an outgoing request, beside those that the app has set.
import { mergeBaggage } from '../engine/trace-context.js';

/** The headers of one client's requests. Names are lowercase. */
export interface HeaderAccess<Request> {
  get(request: Request, name: string): unknown;
  /** Replaces the header, in whatever letter case it has. Without a value, it removes it. */
  set(request: Request, name: string, value?: string): void;
  /** For a header that the request lacks. */
  add(request: Request, name: string, value: string): void;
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

const traceIdIn = (traceparent: unknown): string | undefined => String(traceparent).split('-')[1];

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
    const isOtherTrace = name === 'traceparent' && own !== undefined && traceIdIn(own) !== traceIdIn(value);
    if (isOtherTrace && headers.tracestate === undefined && !isSigned('tracestate', request, access, target))
      access.set(request, 'tracestate');
    if (own === undefined) access.add(request, name, value);
    else access.set(request, name, name === 'baggage' && own ? mergeBaggage(String(own), value) : value);
  }
}
