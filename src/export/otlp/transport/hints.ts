// The usual causes of failed exports, in a new user's words.

export const GRPC_HINT =
  'this looks like gRPC, which is usually on port 4317, while OTLP over HTTP is on 4318';

const GRPC_PORT = '4317';
const TRACES_PATH = '/v1/traces';

/** For a request that got no answer. */
export function connectionHint(reason: string, url: URL): string | undefined {
  if (reason.includes(GRPC_HINT)) return undefined;
  if (url.port === GRPC_PORT) return GRPC_HINT;
  if (reason.includes('ECONNREFUSED')) return 'nothing listens on that port';
  if (/wrong version number|packet length too long/.test(reason))
    return 'that port does not speak TLS, so try http://';
  return undefined;
}

/** Never with the URL's path, which may hold a token. */
export function statusHint(status: number, url: URL): string | undefined {
  if (status === 401 || status === 403)
    return 'the token is missing or wrong: see OTEL_EXPORTER_OTLP_HEADERS';
  if (status === 415) return 'it wants another encoding: see OTEL_EXPORTER_OTLP_PROTOCOL';
  if (status !== 404 && status !== 405) return undefined;
  return url.pathname.endsWith(TRACES_PATH)
    ? 'the path or the port is wrong'
    : `the path is probably wrong: it usually ends in ${TRACES_PATH}`;
}
