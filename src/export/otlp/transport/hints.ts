// The usual causes of failed exports, in a new user's words.

export const GRPC_HINT =
  'this looks like gRPC, which is usually on port 4317, while OTLP over HTTP is on 4318';

export const TOKEN_HINT = 'the token is missing or wrong: see OTEL_EXPORTER_OTLP_HEADERS';

const GRPC_PORT = '4317';
const TRACES_PATH = '/v1/traces';
/** What a proxy answers when it refuses a request, or cannot pass it on. */
const PROXY_STATUSES = [403, 407, 502, 503, 504];

/** For a request that got no answer. */
export function connectionHint(reason: string, url: URL): string | undefined {
  if (reason.includes(GRPC_HINT)) return undefined;
  if (url.port === GRPC_PORT) return GRPC_HINT;
  if (/wrong version number|packet length too long/.test(reason))
    return 'that port does not speak TLS, so try http://';
  return refusedHint(reason);
}

export function refusedHint(reason: string): string | undefined {
  return reason.includes('ECONNREFUSED') ? 'nothing listens on that port' : undefined;
}

/** For a failure that may be the doing of the proxy at `origin`. */
export function proxyHint(origin: string, url: URL): string {
  return `it went through the proxy ${origin}: check that proxy and its credentials, or add ${url.hostname} to NO_PROXY`;
}

/** Never with the URL's path, which may hold a token. `proxy` is the origin of the one in use. */
export function statusHint(status: number, url: URL, proxy: string | undefined): string | undefined {
  // Over HTTPS a proxy only opens a tunnel, so every answer is the collector's.
  if (proxy !== undefined && url.protocol === 'http:' && PROXY_STATUSES.includes(status))
    return proxyHint(proxy, url);
  if (status === 407)
    return `a proxy asks for credentials: give them in its URL, or add ${url.hostname} to NO_PROXY`;
  if (status === 401 || status === 403) return TOKEN_HINT;
  if (status === 415) return 'it wants another encoding: see OTEL_EXPORTER_OTLP_PROTOCOL';
  if (status !== 404 && status !== 405) return undefined;
  return url.pathname.endsWith(TRACES_PATH)
    ? 'the path or the port is wrong'
    : `the path is probably wrong: it usually ends in ${TRACES_PATH}`;
}
