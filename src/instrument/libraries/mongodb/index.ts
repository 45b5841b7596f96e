// The driver has no channels, and its command events come in the context of the connection. Mongoose uses the driver.
import { type Context, createContextKey } from '@opentelemetry/api';
import { bindTo, type Call, carry, defineLibrary, outsideTrace, withoutValues } from '../../../instrument.js';
import { COMMAND, type Command, serverAttributes } from './spans.js';

/** A connection or its pool. */
interface Addressed {
  address?: string;
}

interface Pool extends Addressed {
  /** The idle ones. Older drivers hide them. */
  connections?: { first?(): object | null };
  waitQueueSize?: number;
}

/** Handshakes, heartbeats, authentication and tidying up, which the driver sends by itself. */
const HOUSEKEEPING = /^(?:hello|is[mM]aster|sasl(?:Start|Continue)|authenticate|getnonce|endSessions)$/;
/** In the context in which a client connects, where the wait for a server is part of a wait that is timed already. */
const CONNECTING = createContextKey('tracehost.mongodb.connecting');
/** The sessions of change streams and tailing cursors, which ask for more every second, for as long as they are open. */
const polling = new WeakSet<object>();
/** A connection knows only its peer's IP address, and its pool the name that the app gave. */
const poolAddresses = new WeakMap<object, string | undefined>();

function startsPolling({ pipeline, awaitData }: Command['command']): boolean {
  return awaitData === true || (Array.isArray(pipeline) && pipeline[0]?.$changeStream !== undefined);
}

function send(call: Call<Addressed>, hasCallback: boolean): void {
  const { self: connection, args } = call;
  const [namespace, given, options] = args as [{ db?: string }?, unknown?, { session?: object }?];
  const command = Object(given) as Command['command'];
  const [name] = Object.keys(command);
  if (name === undefined || HOUSEKEEPING.test(name)) return;
  const session = options?.session;
  if (session && startsPolling(command)) polling.add(session);
  // The poll that closing breaks off kills the cursor once more, in the trace that opened it.
  const isPoll = (name === 'getMore' || name === 'killCursors') && polling.has(session as object);
  const address = poolAddresses.get(connection) ?? connection.address;
  const operation = call.start(COMMAND, { name, command, database: namespace?.db, address, isPoll });
  const last = args.length - 1;
  if (hasCallback && typeof args[last] === 'function') args[last] = operation.endInCallback(args[last]);
  else call.after((reply) => operation.endWith(reply));
}

// A command waits for the client to connect, for a suitable server, and for one of its connections. Before 6.4, each
// of those calls back in the context of whoever ended the wait.

/** The monitors that it starts outlive the request. */
function connect(call: Call): void {
  call.timeWait(serverAttributes);
  carry(call);
  call.context = outsideTrace().setValue(CONNECTING, true);
}

function selectServer(call: Call): void {
  const { args } = call;
  if (call.caller.getValue(CONNECTING) !== true) call.timeWait(serverAttributes);
  // The first argument may be a function too, which selects the server.
  if (args.length > 1) args.push(bindTo(args.pop()));
}

function checkOut(call: Call<Pool>): void {
  const { address, connections, waitQueueSize } = call.self;
  // With a connection at hand, nobody waits.
  if (waitQueueSize !== 0 || !poolAddresses.has(connections?.first?.() as object))
    call.timeWait(
      () => serverAttributes(address),
      (connection) => connection && poolAddresses.set(connection as object, address),
    );
  carry(call);
  leaveTrace(call);
}

function leaveTrace(call: Call): void {
  call.context = outsideTrace();
}

const driver = (versions: { since: string; before?: string }, hasCallbacks: boolean) =>
  defineLibrary({
    package: 'mongodb',
    versions,
    files: {
      'lib/cmap/connection.js': { 'Connection.prototype.command': (call) => send(call, hasCallbacks) },
      'lib/sdam/topology.js': {
        'Topology.prototype.connect': connect,
        'Topology.prototype.selectServer': selectServer,
      },
      'lib/cmap/connection_pool.js': {
        'ConnectionPool.prototype.checkOut': checkOut,
        // It opens a new connection for the next in line, if this one has broken.
        'ConnectionPool.prototype.checkIn': leaveTrace,
      },
      'lib/change_stream.js': {
        // A change is none of the work of the request that happened to open the stream.
        'ChangeStream.prototype.emit': (call) => void (call.args[0] === 'change' && leaveTrace(call)),
      },
    },
    // The driver makes these from a reply, after the command's span has ended.
    maskError: (error) =>
      /^Mongo(?:Server|BulkWrite)Error$/.test(String((error as Error).name))
        ? withoutValues(error)
        : undefined,
  });

// Mongoose holds calls back until it is connected, and then makes them all in the context of whoever connected.

type Collection = Record<string, unknown> & { queue: [method: unknown, args: object][] };

/** By a call's arguments. Its entry must stay as it is while it waits, since a timeout searches for it. */
const callers = new WeakMap<object, Context>();

function noteCaller({ args: [, args], caller }: Call): void {
  if (typeof args === 'object' && args !== null) callers.set(args, caller);
}

function restoreCallers({ self: collection }: Call<Collection>): void {
  for (const entry of collection.queue) {
    const [method, args] = entry;
    const held = typeof method === 'function' ? method : collection[method as string];
    if (held !== undefined) entry[0] = bindTo(held, callers.get(args) ?? outsideTrace());
  }
}

export default [
  driver({ since: '4', before: '6.4' }, true),
  // From here on, a command's last argument may be the class of its reply.
  driver({ since: '6.4' }, false),
  defineLibrary({
    package: 'mongoose',
    versions: { since: '6' },
    files: {
      'lib/collection.js': { 'prototype.addQueue?': noteCaller, 'prototype.doQueue?': restoreCallers },
    },
  }),
];
