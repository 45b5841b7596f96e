// HTTP/2 streams that a library's description makes the spans of, so that they get no HTTP span as well.
type Headers = Record<string, string | string[] | undefined>;

const takers = /* @__PURE__ */ new WeakMap<object, (headers: Headers) => boolean>();

/** The streams of an HTTP/2 server that `isOwn` picks get no HTTP span, since a description makes theirs. */
export function takeStreams(server: object, isOwn: (headers: Headers) => boolean): void {
  takers.set(server, isOwn);
}

export function isTaken(server: unknown, headers: Headers): boolean {
  return takers.get(server as object)?.(headers) === true;
}
