import { connect } from 'node:net';

const CONNECTIONS = 16;
const REQUEST =
  'GET /orders HTTP/1.1\r\nHost: shop.test\r\ntraceparent: 00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01\r\n\r\n';

/** Sends `count` requests to a loopback port, one at a time on each connection. Raw sockets keep the client cheap. */
export async function sendRequests(port, count) {
  const sendShare = () =>
    new Promise((resolve, reject) => {
      let left = count / CONNECTIONS;
      const socket = connect(port, '127.0.0.1', () => socket.write(REQUEST));
      socket.on('error', reject).on('close', resolve);
      socket.on('data', (chunk) => {
        // The body is a JSON array, so its last byte ends the response.
        if (chunk.at(-1) !== 0x5d) return;
        if (--left > 0) socket.write(REQUEST);
        else socket.end();
      });
    });
  // The client never sleeps. Waking it would be charged to the service, and only to one slow enough to let it sleep.
  let spin;
  const stayAwake = () => {
    spin = setImmediate(stayAwake);
  };
  stayAwake();
  await Promise.all(Array.from({ length: CONNECTIONS }, sendShare)).finally(() => clearImmediate(spin));
}
