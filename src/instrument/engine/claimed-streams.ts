// HTTP/2 streams that a library's description makes the spans of, so that they get no HTTP span as well.
import type { IncomingHttpHeaders } from 'node:http2';

const claims = /* @__PURE__ */ new WeakMap<object, (headers: IncomingHttpHeaders) => boolean>();

export function claimStreams(server: object, isOwn: (headers: IncomingHttpHeaders) => boolean): void {
  claims.set(server, isOwn);
}

export function isClaimed(server: unknown, headers: IncomingHttpHeaders): boolean {
  return claims.get(server as object)?.(headers) === true;
}
