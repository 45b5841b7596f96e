// Answers a unary gRPC call to any method with the call's own message.
import { once } from 'node:events';
import { createServer } from 'node:http2';
import { freePort, LOOPBACK } from '../server-process.mjs';

function echo(stream) {
  stream.on('error', () => {}).on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 }));
  stream.respond({ 'content-type': 'application/grpc' }, { waitForTrailers: true });
  stream.pipe(stream);
}

export async function start() {
  const sockets = new Set();
  const server = createServer()
    .on('stream', (stream) => stream.destroyed || echo(stream))
    .on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  const port = await freePort();
  const resume = () => once(server.listen(port, LOOPBACK), 'listening');
  async function halt() {
    const closed = once(server, 'close');
    server.close();
    for (const socket of sockets) socket.destroy();
    await closed;
  }
  await resume();
  return { port, halt, resume, stop: halt };
}
