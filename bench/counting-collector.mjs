import { once } from 'node:events';
import { createServer } from 'node:http';

/** The occurrences of one length-delimited field. The levels above a span have no other kind. */
function* fieldsOf(bytes, wanted) {
  let position = 0;
  const varint = () => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      value += (bytes[position] & 127) * 2 ** shift;
      if (!(bytes[position++] > 127)) return value;
    }
  };
  while (position < bytes.length) {
    const [tag, length] = [varint(), varint()];
    if (tag >> 3 === wanted) yield bytes.subarray(position, position + length);
    position += length;
  }
}

/** The encoded spans in a protobuf request. Decoding them would make the collector the bottleneck. */
export const encodedSpansOf = (body) =>
  [...fieldsOf(body, 1)]
    .flatMap((resource) => [...fieldsOf(resource, 2)])
    .flatMap((scope) => [...fieldsOf(scope, 2)]);

/** A loopback collector that passes the spans and path of each request to `onSpans` before it answers. */
export async function startCountingCollector(onSpans, port = 0) {
  const server = createServer((request, response) => {
    const chunks = [];
    request
      .on('data', (chunk) => chunks.push(chunk))
      .on('end', () => {
        onSpans(encodedSpansOf(Buffer.concat(chunks)), request.url);
        response.writeHead(200, { 'content-type': 'application/x-protobuf' }).end();
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${server.address().port}/v1/traces` };
}
