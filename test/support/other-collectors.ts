// Loopback receivers for the protocols that only official exporters speak. Each adds to `spans`, and returns its URL.
import { createServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { buffer, json } from 'node:stream/consumers';
import { listen } from './collector.ts';
import { decodeRequest, spansOf } from './decode.mjs';

export async function startGrpcCollector(spans) {
  const server = createHttp2Server(async (request, response) => {
    spans.push(...spansOf(decodeRequest((await buffer(request)).subarray(5))));
    response.writeHead(200, { 'content-type': 'application/grpc' }).addTrailers({ 'grpc-status': '0' });
    response.end(Buffer.alloc(5));
  });
  return `http://127.0.0.1:${await listen(server)}`;
}

export async function startZipkin(spans) {
  const server = createServer(
    async (request, response) => spans.push(...(await json(request))) && response.writeHead(202).end(),
  );
  return `http://127.0.0.1:${await listen(server)}/api/v2/spans`;
}
