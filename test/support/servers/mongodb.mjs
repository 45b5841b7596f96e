import { once } from 'node:events';
import { connect } from 'node:net';
import { condaProgram } from '../../fixtures/conda.mjs';
import { LOOPBACK, startServer } from '../server-process.mjs';

const OP_MSG = 2013;
const WRITABLE = 'Transition to primary complete';

const int32 = (number) => Buffer.from(Int32Array.of(number).buffer);
/** In BSON and on the wire, a length comes first and counts itself. */
const sized = (...parts) => Buffer.concat([int32(Buffer.concat(parts).length + 4), ...parts]);

/** Sends `{ replSetInitiate: {}, $db: 'admin' }`. The package has no shell to do that. */
async function initiate(port) {
  const text = (value) => Buffer.from(value, 'latin1');
  const fields = [
    text('\x03replSetInitiate\0'),
    sized(text('\0')),
    text('\x02$db\0'),
    int32(6),
    text('admin\0'),
  ];
  const socket = connect(port, LOOPBACK);
  socket.write(sized(...[1, 0, OP_MSG, 0].map(int32), text('\0'), sized(...fields, text('\0'))));
  const [reply] = await once(socket, 'data');
  socket.destroy();
  if (reply.includes('errmsg')) throw new Error(`MongoDB started no replica set: ${reply}`);
}

export const install = () => condaProgram('mongodb', '8.0.23', 'mongod');

/** A replica set of one, since transactions and change streams need a set. No password is needed. */
export async function start() {
  const mongod = install();
  let onWritable;
  let recent = '';
  const untilWritable = () =>
    new Promise((resolve) => {
      recent = '';
      onWritable = resolve;
    });
  const server = await startServer({
    name: 'mongodb',
    serve: (folder, port) => [
      mongod,
      `--dbpath=${folder}`,
      `--bind_ip=${LOOPBACK}`,
      `--port=${port}`,
      '--nounixsocket',
      '--replSet=test',
      '--wiredTigerCacheSizeGB=0.25',
      '--setParameter=diagnosticDataCollectionEnabled=false',
    ],
    readyText: 'Waiting for connections',
    stopSignal: 'SIGKILL',
    onOutput(text) {
      recent = recent.slice(-WRITABLE.length) + text;
      if (recent.includes(WRITABLE)) onWritable?.();
    },
  });
  await Promise.all([untilWritable(), initiate(server.port)]);
  return { ...server, resume: () => Promise.all([untilWritable(), server.resume()]) };
}
