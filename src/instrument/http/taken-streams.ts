// HTTP/2 streams that a library's description makes the spans of, so that they get no HTTP span as well.
import type { IncomingHttpHeaders } from 'node:http2';

const takers = /* @__PURE__ */ new WeakMap<object, (headers: IncomingHttpHeaders) => boolean>();

/** The streams of an HTTP/2 server that `isOwn` picks get no HTTP span, since a description makes theirs. */
export function takeStreams(server: object, isOwn: (headers: IncomingHttpHeaders) => boolean): void {
  takers.set(server, isOwn);
}

export function isTaken(server: unknown, headers: IncomingHttpHeaders): boolean {
  return takers.get(server as object)?.(headers) === true;
}
