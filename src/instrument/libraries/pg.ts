// pg calls back in the context of the connection, or of whoever released it to the pool.
import type { EventEmitter } from 'node:events';
import {
  type Call,
  carry,
  defineLibrary,
  detach,
  type Hook,
  type Operation,
  type SqlServer,
  sqlQuery,
  sqlServer,
  watchEvents,
} from '../../instrument.js';

/** A query's options, or an object of the app's that pg tells of each message: a cursor, a stream or a `Query`. */
interface Config {
  text?: unknown;
  values?: unknown;
  cursor?: { text?: unknown };
  callback?: unknown;
  submit?: unknown;
}

interface Pool {
  options: SqlServer;
  _clients?: SqlServer[];
  _idle?: unknown[];
  _pendingQueue?: unknown[];
}

const QUERY = sqlQuery('postgresql', ({ self: server, args }: Call<SqlServer>) => {
  const config = args[0] as Config | string | null;
  const values = Array.isArray(args[1]) ? args[1] : undefined;
  if (typeof config === 'string') return { sql: config, values, server };
  return { sql: config?.text ?? config?.cursor?.text, values: values ?? config?.values, server };
});

/** pg calls `handle` and one of these, which calls the app's listeners and callbacks. */
const MESSAGES = [
  'DataRow',
  'PortalSuspended',
  'CommandComplete',
  'CopyInResponse',
  'Error',
  'ReadyForQuery',
];

function watchSubmittable({ tracer }: Call, operation: Operation, submittable: object): void {
  const handlers = MESSAGES.map((message): [string, Hook] => [
    `handle${message}`,
    (call) => {
      if (message === 'Error') operation.end(call.args[0]);
      if (message === 'ReadyForQuery') operation.end();
      call.context = operation.caller;
    },
  ]);
  // A cursor's `close` waits on the connection, and a copy stream reads from the socket itself.
  tracer.wrap(submittable, { ...Object.fromEntries(handlers), close: carry });
  if ('emit' in submittable) watchEvents(submittable as EventEmitter, { context: operation.caller });
}

/** The caller waits in one of three ways: by a promise, a callback, or an object of its own. */
function query(call: Call<SqlServer>): void {
  const { args } = call;
  const config = args[0] as Config | null;
  const operation = call.start(QUERY, call);
  const at = typeof args[2] === 'function' ? 2 : typeof args[1] === 'function' ? 1 : 0;
  if (at > 0) args[at] = operation.endInCallback(args[at]);
  if (typeof config === 'object' && typeof config?.submit === 'function')
    watchSubmittable(call, operation, config);
  else if (at > 0) return;
  else if (typeof config?.callback !== 'function') call.after((result) => operation.endWith(result));
  else
    args[0] = Object.create(config, {
      callback: { value: operation.endInCallback(config.callback), writable: true },
    });
}

function waitForClient(call: Call<Pool>): void {
  const { self: pool } = call;
  // With a client at hand, nobody waits and nothing connects.
  if ((pool._idle?.length ?? 0) > (pool._pendingQueue?.length ?? 0)) carry(call);
  else timeWait(call);
}

function timeWait(call: Call<Pool>): void {
  const { self: pool } = call;
  // A client knows what a connection string or the environment has said.
  let server = pool._clients?.[0];
  if (server === undefined)
    queueMicrotask(() => {
      server = pool._clients?.[0];
    });
  call.timeWait(() => sqlServer('postgresql', server ?? pool.options));
  detach(call);
}

const CLIENT = 'lib/client.js';

export default [
  defineLibrary({
    package: 'pg',
    versions: { since: '8.0.3' },
    files: {
      [CLIENT]: { 'prototype.query': query, 'prototype.connect': detach },
      'lib/native/client.js': { 'prototype.query?': query, 'prototype.connect?': detach },
    },
    fromModule: ({ Client }: { Client?: unknown }) =>
      typeof Client === 'function' ? { [CLIENT]: Client } : undefined,
  }),
  defineLibrary({
    package: 'pg-pool',
    versions: { since: '0' },
    files: { 'index.js': { 'prototype.connect': waitForClient } },
    // pg's pool is a subclass of this one.
    fromModule: ({ Pool }: { Pool?: object }) => Pool && { 'index.js': Object.getPrototypeOf(Pool) },
  }),
];
