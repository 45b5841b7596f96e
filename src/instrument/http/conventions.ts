// The parts of the stable HTTP conventions that servers and clients share.

import { readList } from '../../config/env.js';
import { withoutAddresses } from '../../masking/private.js';
import { remembering } from '../../runtime/recent-map.js';
import { MASK } from '../../runtime/secret-names.js';
import { ownText } from '../../runtime/text.js';

const STANDARD_METHODS = 'GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH QUERY';
/** For a host or a method. */
export const MAX_NAME_LENGTH = 256;
const MAX_USER_AGENT_LENGTH = 1024;

let methods: Set<string> | undefined;

/** The variable is read whenever tracing begins. Its list replaces the standard one, and letter case counts. */
export function readKnownMethods(): Set<string> {
  methods = new Set(readList('OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS') ?? STANDARD_METHODS.split(' '));
  return methods;
}

function isKnown(method: string): boolean {
  return (methods ?? readKnownMethods()).has(method);
}

/** For `http.request.method`. */
export function knownMethod(method: string): string {
  return isKnown(method) ? method : '_OTHER';
}

export function spanNameOf(method: string): string {
  return isKnown(method) ? method : 'HTTP';
}

/** Scripts put their owner's address there. */
const maskUserAgent = /* @__PURE__ */ remembering(MAX_USER_AGENT_LENGTH, (header) =>
  ownText(withoutAddresses(header, MASK), MAX_USER_AGENT_LENGTH),
);

export function userAgentOf(header: unknown): string | undefined {
  return typeof header === 'string' ? maskUserAgent(header) : undefined;
}

/** The host and port in `example.com:8080` or `[::1]`. */
export const splitAuthority = /* @__PURE__ */ remembering(MAX_NAME_LENGTH, parseAuthority);

function parseAuthority(authority: string): Readonly<{ host: string; port: number | undefined }> {
  const bare = authority.slice(authority.lastIndexOf('@') + 1);
  const colon = bare.lastIndexOf(':');
  const hasPort = colon > bare.lastIndexOf(']');
  const host = hasPort ? bare.slice(0, colon) : bare;
  const port = hasPort ? Number(bare.slice(colon + 1)) : Number.NaN;
  return {
    host: ownText(host.startsWith('[') ? host.slice(1, -1) : host, MAX_NAME_LENGTH),
    port: port > 0 && port < 65_536 ? port | 0 : undefined,
  };
}

/** A host as a URL has it. */
export function bracketed(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

export function defaultPortOf(scheme: string): number {
  return scheme.startsWith('https') ? 443 : 80;
}
