import { findProgram, startServer } from '../server-process.mjs';

/** Mosquitto. Without a configuration it listens on loopback only, and asks for no password. */
export async function start() {
  const mosquitto = findProgram('mosquitto', 'mosquitto');
  return startServer({
    name: 'mosquitto',
    serve: (_folder, port) => [mosquitto, '--port', `${port}`],
    readyText: ' running',
    stopSignal: 'SIGKILL',
  });
}
