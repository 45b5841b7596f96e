import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { findProgram, freePort, LOOPBACK, startServer } from '../server-process.mjs';

const SLOTS = [
  [0, 8191],
  [8192, 16383],
];
const JOIN_LIMIT_MILLIS = 60_000;

async function ask({ port }, ...command) {
  const args = ['-e', '-h', LOOPBACK, '-p', port, ...command].map(String);
  return (await promisify(execFile)(findProgram('redis-cli', 'redis-tools'), args)).stdout;
}

async function startNode() {
  const redis = findProgram('redis-server', 'redis-server');
  // The default, the port plus 10,000, may be taken or too high. `--bind` holds for the bus too.
  const busPort = await freePort();
  const cluster = [
    '--cluster-enabled',
    'yes',
    '--cluster-port',
    `${busPort}`,
    '--cluster-announce-ip',
    LOOPBACK,
  ];
  const server = await startServer({
    name: 'redis-cluster',
    serve: (_folder, port) => [redis, '--bind', LOOPBACK, '--port', `${port}`, '--save', '', ...cluster],
    readyText: 'Ready to accept connections',
    stopSignal: 'SIGKILL',
  });
  return { ...server, busPort };
}

async function untilJoined(nodes) {
  const limit = Date.now() + JOIN_LIMIT_MILLIS;
  for (const node of nodes)
    while (!(await ask(node, 'cluster', 'info')).includes('cluster_state:ok')) {
      if (Date.now() > limit) throw new Error('The nodes of the Redis cluster did not join in time.');
      await delay(100);
    }
}

/** Two masters, with the lower and the upper half of the slots. `port` is the first of `ports`. It needs Redis 7. */
export async function start() {
  const nodes = [];
  const onAll = (method) => Promise.all(nodes.map((node) => node[method]()));
  try {
    for (const [index, slots] of SLOTS.entries()) {
      nodes.push(await startNode());
      await ask(nodes[index], 'cluster', 'addslotsrange', ...slots);
      await ask(nodes[index], 'cluster', 'set-config-epoch', index + 1);
    }
    await ask(nodes[0], 'cluster', 'meet', LOOPBACK, nodes[1].port, nodes[1].busPort);
    await untilJoined(nodes);
  } catch (error) {
    await onAll('stop');
    throw error;
  }
  return {
    port: nodes[0].port,
    ports: nodes.map(({ port }) => port),
    halt: () => onAll('halt'),
    resume: () => onAll('resume').then(() => untilJoined(nodes)),
    stop: () => onAll('stop'),
  };
}
