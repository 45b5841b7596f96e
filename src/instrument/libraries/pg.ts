// pg has no channels. It calls back in the context of the connection, or of whoever released it to the pool.

import type { EventEmitter } from 'node:events';
import { safeGet } from '../../runtime/safe-get.js';
import { type SqlCall, type SqlServer, serverAttributes, sqlSpans, sqlStateOf } from '../conventions/sql.js';
import {
  bindCallbacks,
  type Call,
  type Callback,
  type Library,
  type MethodSource,
  type Operation,
  operations,
  type Tools,
} from '../library.js';

interface Query {
  client: SqlServer;
  config: unknown;
  values: unknown;
  error?: unknown;
}

interface Pool {
  options: Partial<SqlServer>;
  _clients?: SqlServer[];
  _idle?: unknown[];
  _pendingQueue?: unknown[];
}

function callOf({ client: { database, host, port }, config, values }: Query): SqlCall {
  const given = Array.isArray(values) ? values : undefined;
  if (typeof config === 'string') return { sql: config, values: given, database, host, port };
  // A query stream keeps its text in its cursor.
  const sql = safeGet(config, 'text') ?? safeGet(safeGet(config, 'cursor'), 'text');
  return { sql, values: given ?? safeGet(config, 'values'), database, host, port };
}

/** pg calls these, and they call the app's listeners and callbacks. */
const HANDLERS = [
  'DataRow',
  'PortalSuspended',
  'CommandComplete',
  'CopyInResponse',
  'Error',
  'ReadyForQuery',
];

/** For a cursor, a stream or a `Query` object, which pg tells of each message. */
function watchSubmittable(operation: Operation<Query>, submittable: object, tools: Tools): void {
  const inCaller: Call = { context: operation.parent };
  for (const message of HANDLERS)
    tools.wrap(submittable, `handle${message}`, (_self, [error]) => {
      if (message === 'Error') operation.settle(error);
      if (message === 'ReadyForQuery') operation.settle();
      return inCaller;
    });
  // A copy stream reads from the socket itself, and a cursor's `close` waits on the connection.
  if ('emit' in submittable) tools.watchEvents(submittable as EventEmitter, { context: operation.parent });
  tools.wrap(submittable, 'close', bindCallbacks);
}

/** The caller waits in one of three ways: by a promise, a callback, or an object of its own. */
function watchQuery(
  operation: Operation<Query>,
  _client: unknown,
  args: unknown[],
  tools: Tools,
): Call | undefined {
  const [config] = args;
  const at = args.findLastIndex((argument) => typeof argument === 'function');
  if (at > 0) args[at] = operation.settleByCallback(args[at] as Callback);
  if (typeof config === 'object' && typeof safeGet(config, 'submit') === 'function')
    return void watchSubmittable(operation, config as object, tools);
  if (at > 0) return undefined;
  const callback = safeGet(config, 'callback');
  if (typeof callback !== 'function') return { returned: (result) => operation.settleByResult(result) };
  const value = operation.settleByCallback(callback as Callback);
  args[0] = Object.create(config as object, { callback: { value, writable: true } });
  return undefined;
}

/** A connection outlives the request that opened it. Another tracer's span for connecting needs its parent, though. */
function connectOutsideTrace(client: unknown, args: unknown[], tools: Tools): Call {
  bindCallbacks(client, args, tools);
  return { context: tools.isElsewhere() ? undefined : tools.outsideTrace() };
}

function waitForClient(pool: Pool, args: unknown[], tools: Tools): Call | undefined {
  const { _idle: idle, _pendingQueue: waiting } = pool;
  // With a client at hand, nobody waits and nothing connects.
  if (idle !== undefined && waiting !== undefined && idle.length > waiting.length)
    return bindCallbacks(pool, args, tools);
  // A client knows what a connection string or the environment has said.
  let server = pool._clients?.[0];
  const waited = tools.waitForConnection(() =>
    serverAttributes('postgresql', server ?? (pool.options as SqlServer)),
  );
  const [callback] = args;
  const hasCallback = typeof callback === 'function';
  if (hasCallback)
    args[0] = function (this: unknown, ...results: unknown[]): unknown {
      waited(results[0]);
      return callback.apply(this, results);
    };
  return {
    context: connectOutsideTrace(pool, args, tools).context,
    returned(result): unknown {
      server ??= pool._clients?.[0];
      if (hasCallback) return result;
      return (result as Promise<unknown>).then(
        (client) => {
          waited();
          return client;
        },
        (error) => {
          waited(error);
          throw error;
        },
      );
    },
  };
}

/** A seam each, so that the native client's file cannot hide that the usual one is gone. */
const CLIENTS = [{ file: 'pg/lib/client.js' }, { file: 'pg/lib/native/client.js', isOptional: true }];

export const pg: Library = {
  operations: [
    operations<Query>(
      sqlSpans('postgresql', callOf, sqlStateOf),
      ...CLIENTS.map(
        (seam): MethodSource<Query> => ({
          ...seam,
          method: 'prototype.query',
          event: (client: SqlServer, [config, values]) => ({ client, config, values }),
          watch: watchQuery,
        }),
      ),
    ),
  ],
  patches: [
    ...CLIENTS.map((seam) => ({ ...seam, method: 'prototype.connect', onCall: connectOutsideTrace })),
    { file: 'pg-pool/index.js', method: 'prototype.connect', onCall: waitForClient },
  ],
  fromModule({ Client, Pool }: { Client?: unknown; Pool?: object }) {
    if (typeof Client !== 'function') return 'an object with Client()';
    // pg's pool is a subclass of pg-pool's.
    return { files: { 'pg/lib/client.js': Client, 'pg-pool/index.js': Pool && Object.getPrototypeOf(Pool) } };
  },
};
