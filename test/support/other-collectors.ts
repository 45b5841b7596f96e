import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { listen } from './collector.ts';

/** A loopback receiver for Zipkin's protocol. It adds to `spans`, and returns its URL. */
export async function startZipkin(spans) {
  const server = createServer(
    async (request, response) => spans.push(...(await json(request))) && response.writeHead(202).end(),
  );
  return `http://127.0.0.1:${await listen(server)}/api/v2/spans`;
}
