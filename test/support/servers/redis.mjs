import { findProgram, LOOPBACK, startServer } from '../server-process.mjs';

/** No password, and nothing is saved. */
export async function start() {
  const redis = findProgram('redis-server', 'redis-server');
  return startServer({
    name: 'redis',
    serve: (_folder, port) => [redis, '--bind', LOOPBACK, '--port', `${port}`, '--save', ''],
    readyText: 'Ready to accept connections',
    stopSignal: 'SIGKILL',
  });
}
