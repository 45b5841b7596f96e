import { buildPrograms, programPath } from '../../ecosystem/backends/support/programs.mjs';
import { startServer } from '../server-process.mjs';

export const install = () => buildPrograms('kafka');

/** franz-go's simulated broker, with the topics `orders` and `refunds`. It keeps its messages in memory. */
export async function start() {
  return startServer({
    name: 'kafka',
    serve: (_folder, port) => [programPath('kafka'), `${port}`],
    readyText: 'ready',
    stopSignal: 'SIGKILL',
  });
}
