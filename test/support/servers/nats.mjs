import { findProgram, LOOPBACK, startServer } from '../server-process.mjs';

/** No password. A message may have 1 MiB, with its headers. */
export async function start() {
  const nats = findProgram('nats-server', 'nats-server');
  return startServer({
    name: 'nats',
    serve: (_folder, port) => [nats, '--addr', LOOPBACK, '--port', `${port}`],
    readyText: 'Server is ready',
    stopSignal: 'SIGKILL',
  });
}
