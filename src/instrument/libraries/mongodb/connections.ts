// A command waits for the client to connect, for a suitable server, and for one of its connections. Before 6.4, each
// of those calls back in the context of whoever ended the wait.
import type { Context } from '@opentelemetry/api';
import { serverAttributes } from '../../conventions/mongodb.js';
import type { Call, Callback, Patch, Tools } from '../../library.js';

export interface Connection {
  address?: string;
}

/** A connection knows only its peer's IP address, and its pool the name that the app gave. */
const poolAddresses = new WeakMap<object, string | undefined>();
/** In the context in which a client connects, where the wait for a server is part of a wait that is timed already. */
const CONNECTING = Symbol('connecting');

export function addressOf(connection: Connection): string | undefined {
  return poolAddresses.get(connection) ?? connection.address;
}

/** Tells `onOver` how a method ends, by its callback or its promise. The callback runs in the caller's context. */
function watchWait(
  args: unknown[],
  tools: Tools,
  context: Context | undefined,
  onOver: (error: unknown, result?: unknown) => void,
): Call {
  const at = args.findLastIndex((argument) => typeof argument === 'function');
  // A first argument before others is the function that selects a server.
  if (at >= 0 && at === args.length - 1) {
    const callback = tools.bind(args[at] as Callback);
    args[at] = function (this: unknown, ...results: unknown[]): unknown {
      onOver(results[0], results[1]);
      return callback.apply(this, results);
    };
    return { context };
  }
  return {
    context,
    returned: (result) =>
      (result as Promise<unknown> | undefined)?.then(
        (value) => {
          onOver(undefined, value);
          return value;
        },
        (error) => {
          onOver(error);
          throw error;
        },
      ),
  };
}

const withoutServer = () => serverAttributes(undefined);

/** The monitors that it starts outlive the request. */
function connect(_topology: unknown, args: unknown[], tools: Tools): Call {
  const context = tools.outsideTrace().setValue(CONNECTING, true);
  return watchWait(args, tools, context, tools.waitForConnection(withoutServer));
}

function selectServer(_topology: unknown, args: unknown[], tools: Tools): Call | undefined {
  const isConnecting = tools.activeContext().getValue(CONNECTING) === true;
  return watchWait(args, tools, undefined, isConnecting ? () => {} : tools.waitForConnection(withoutServer));
}

function checkOut({ address }: { address?: string }, args: unknown[], tools: Tools): Call {
  const waited = tools.waitForConnection(() => serverAttributes(address));
  return watchWait(args, tools, tools.outsideTrace(), (error, connection) => {
    if (typeof connection === 'object' && connection !== null) poolAddresses.set(connection, address);
    waited(error);
  });
}

const TOPOLOGY = 'mongodb/lib/sdam/topology.js';
const POOL = 'mongodb/lib/cmap/connection_pool.js';

export const connectionPatches: Patch[] = [
  { file: TOPOLOGY, method: 'Topology.prototype.connect', onCall: connect },
  { file: TOPOLOGY, method: 'Topology.prototype.selectServer', onCall: selectServer },
  { file: POOL, method: 'ConnectionPool.prototype.checkOut', onCall: checkOut },
  {
    // It opens a new connection for the next in line, if this one has broken.
    file: POOL,
    method: 'ConnectionPool.prototype.checkIn',
    onCall: (_pool, _args, tools) => ({ context: tools.outsideTrace() }),
  },
];
