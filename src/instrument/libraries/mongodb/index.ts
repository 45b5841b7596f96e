// The driver has no channels, and its command events come in the context of the connection. Mongoose uses the driver.
import { withoutValues } from '../../../masking/message.js';
import { safeGet } from '../../../runtime/safe-get.js';
import { type MongoCommand, mongoSpans } from '../../conventions/mongodb.js';
import { type Library, operations } from '../../library.js';
import { addressOf, type Connection, connectionPatches } from './connections.js';
import { mongoosePatches } from './mongoose.js';

/** Handshakes, heartbeats, authentication and tidying up, which the driver sends by itself. */
const HOUSEKEEPING = new Set([
  'hello',
  'ismaster',
  'isMaster',
  'saslStart',
  'saslContinue',
  'authenticate',
  'getnonce',
  'endSessions',
]);

/** The sessions of change streams and tailing cursors, which ask for more every second, for as long as they are open. */
const polling = new WeakSet<object>();

function startsPolling({ pipeline, awaitData }: MongoCommand['command']): boolean {
  return awaitData === true || safeGet(safeGet(pipeline, 0), '$changeStream') !== undefined;
}

function commandOf(connection: Connection, [namespace, given, options]: unknown[]): MongoCommand | undefined {
  const command = Object(given) as MongoCommand['command'];
  const [name] = Object.keys(command);
  if (name === undefined || HOUSEKEEPING.has(name)) return undefined;
  const session = safeGet(options, 'session') as object | undefined;
  if (session && startsPolling(command)) polling.add(session);
  const database = safeGet(namespace, 'db') as string | undefined;
  // The poll that closing breaks off kills the cursor once more, in the trace that opened it.
  const isPoll =
    (name === 'getMore' || name === 'killCursors') && session !== undefined && polling.has(session);
  return { name, command, database, address: addressOf(connection), isPoll };
}

const COMMAND = {
  file: 'mongodb/lib/cmap/connection.js',
  method: 'Connection.prototype.command',
  event: commandOf,
};

export const mongodb: Library = {
  // The driver makes these from a reply, after the command's span has ended.
  maskError: (error) =>
    /^Mongo(?:Server|BulkWrite)Error$/.test(String(safeGet(error, 'name')))
      ? withoutValues(error)
      : undefined,
  operations: [
    operations<MongoCommand>(
      mongoSpans,
      { ...COMMAND, before: '6.4' },
      // Its last argument may be the class of the reply, which is no callback.
      {
        ...COMMAND,
        since: '6.4',
        watch: (operation) => ({ returned: (reply) => operation.settleByResult(reply) }),
      },
    ),
  ],
  patches: [
    ...connectionPatches,
    ...mongoosePatches,
    {
      // A change is none of the work of the request that happened to open the stream.
      file: 'mongodb/lib/change_stream.js',
      method: 'ChangeStream.prototype.emit',
      onCall: (_stream, [event], tools) =>
        event === 'change' ? { context: tools.outsideTrace() } : undefined,
    },
  ],
};
