// The load. Ids and paths differ from request to request, since tracehost's encoder gains from values that repeat.
import { randomBytes, randomInt } from 'node:crypto';
import { connect } from 'node:net';

export const ORDER_COUNT = 10_000;
const CONNECTIONS = 16;

/** The lower half of each request's trace id starts with this, in hex. */
export const TRACE_MARK = 'a3ce929d0e';

function nextRequest(isSampled) {
  const random = randomBytes(19).toString('hex');
  const traceId = random.slice(0, 16) + TRACE_MARK + random.slice(16, 22);
  return [
    `GET /orders/${1 + randomInt(ORDER_COUNT)} HTTP/1.1`,
    'Host: shop.test',
    'User-Agent: storefront/1.0',
    'Accept: application/json',
    `traceparent: 00-${traceId}-${random.slice(22)}-${isSampled ? '01' : '00'}`,
    '\r\n',
  ].join('\r\n');
}

/** A keep-alive connection for one request at a time. A raw socket leaves more of the machine to the service. */
function openConnection(port) {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1');
  let received = '';
  let pending;
  socket.on('data', (text) => {
    received += text;
    const head = /^HTTP\/1\.1 (\d+).*?content-length: (\d+).*?\r\n\r\n/is.exec(received);
    if (!head || received.length < head[0].length + Number(head[2])) return;
    if (head[1] === '200') pending.resolve();
    else pending.reject(new Error(`The service answered:\n${received}`));
    received = '';
  });
  socket.on('error', (error) => pending?.reject(error));
  return {
    request: (isSampled) =>
      new Promise((resolve, reject) => {
        pending = { resolve, reject };
        socket.write(nextRequest(isSampled), (error) => error && reject(error));
      }),
    close: () => socket.destroy(),
  };
}

/** `sampledShare` of the requests, at random, say that their caller is sampled. `send` rejects unless all get a 200. */
export function connectClient(port, sampledShare) {
  const sent = { requests: 0, sampled: 0 };
  const connections = Array.from({ length: CONNECTIONS }, () => openConnection(port));
  return {
    sent,
    async send(count) {
      let left = count;
      await Promise.all(
        connections.map(async ({ request }) => {
          while (left-- > 0) {
            const isSampled = Math.random() < sampledShare;
            sent.requests++;
            if (isSampled) sent.sampled++;
            await request(isSampled);
          }
        }),
      );
    },
    close() {
      for (const { close } of connections) close();
    },
  };
}
