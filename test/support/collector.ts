import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { decodeRequest, spansOf } from './decode.mjs';
import { grpcDialect } from './grpc-collector.ts';

/** Listens on loopback until the test ends. */
export async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections?.();
    server.close();
  });
  return server.address().port;
}

const HTTP = {
  path: '/v1/traces',
  createServer: (tls, handle) => (tls ? createSecureServer(tls, handle) : createServer(handle)),
  bodyOf: (raw, headers) => (headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw),
  socketOf: ({ socket }) => socket,
  answer: (response, status) => response.writeHead(status).end(),
};

/** A request groups its spans by scope, so their order in it depends on where a batch happened to begin. */
export const byEnd = (one, other) =>
  Number(BigInt(one.endTimeUnixNano ?? 0) - BigInt(other.endTimeUnixNano ?? 0));

/**
 * A loopback OTLP collector. `respond(request, response)` returns a status, or 'hang', 'reset' or 'handled';
 * by default the spans are accepted. With `protocol: 'grpc'`, see `grpc-collector.ts` for what a status becomes.
 */
export async function startCollector(
  respond = () => 200,
  { tls = undefined, port = 0, protocol = 'http/protobuf' } = {},
) {
  const dialect = protocol === 'grpc' ? grpcDialect() : HTTP;
  const requests = [];
  const spans = [];
  const handle = async (incoming, response) => {
    const socket = dialect.socketOf(incoming);
    const raw = await buffer(incoming).catch(() => undefined);
    if (raw === undefined || incoming.stream?.closed) return;
    const { headers, url } = incoming;
    const decoded = decodeRequest(dialect.bodyOf(raw, headers), headers['content-type'].includes('json'));
    const request = {
      index: requests.length,
      at: performance.now(),
      headers,
      url,
      socket,
      raw,
      decoded,
      spans: spansOf(decoded),
    };
    requests.push(request);
    const answer = (await respond(request, response)) ?? 200;
    if (answer === 200) spans.push(...request.spans.toSorted(byEnd));
    if (answer === 'reset') socket.resetAndDestroy();
    if (typeof answer === 'number') dialect.answer(response, answer);
  };
  const server = dialect.createServer(tls, handle);
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${await listen(server, port)}`;
  return {
    server,
    origin,
    url: origin + dialect.path,
    requests,
    spans,
    names: () => spans.map(({ name }) => name),
  };
}

/** A collector that is down, its port held so that nothing else can take it: it drops every connection. */
export async function startDeadCollector(options = {}) {
  const collector = await startCollector(undefined, options);
  const drop = (socket) => socket.destroy();
  collector.server.on('connection', drop);
  return { ...collector, recover: () => collector.server.off('connection', drop) };
}
