import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { decodeRequest, spansOf } from './decode.mjs';

/** Listens on loopback until the test ends. */
export async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections?.();
    server.close();
  });
  return server.address().port;
}

/**
 * A loopback OTLP collector. `respond(request, response)` returns a status, or 'hang', 'reset' or 'handled';
 * by default the spans are accepted.
 */
export async function startCollector(respond = () => 200, { tls = undefined, port = 0 } = {}) {
  const requests = [];
  const spans = [];
  const handle = async (incoming, response) => {
    const raw = await buffer(incoming).catch(() => undefined);
    if (raw === undefined) return;
    const { headers, url, socket } = incoming;
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    const decoded = decodeRequest(body, headers['content-type'].includes('json'));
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
    if (answer === 200) spans.push(...request.spans);
    if (answer === 'reset') socket.resetAndDestroy();
    if (typeof answer === 'number') response.writeHead(answer).end();
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${await listen(server, port)}`;
  return {
    server,
    origin,
    url: `${origin}/v1/traces`,
    requests,
    spans,
    names: () => spans.map(({ name }) => name),
  };
}

/** A collector that is down, its port held so that nothing else can take it: it drops every connection. */
export async function startDeadCollector() {
  const collector = await startCollector();
  const drop = (socket) => socket.destroy();
  collector.server.on('connection', drop);
  return { ...collector, recover: () => collector.server.off('connection', drop) };
}
