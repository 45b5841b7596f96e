// mysql2. All that a connection does is a command in its queue, whose callback and listeners run in the connection's context.
// Its channels are not used: with a subscriber, it swallows the failure of a query or a connection that has no listener.
import type { EventEmitter } from 'node:events';
import {
  attached,
  bindTo,
  type Call,
  carry,
  defineLibrary,
  describedAgain,
  detach,
  type Methods,
  type Operation,
  type SqlServer,
  sqlQuery,
  sqlServer,
  watchEvents,
} from '../../instrument.js';

interface Config extends SqlServer {
  socketPath?: string;
}

interface Connection {
  config: Config;
}

interface Pool {
  config: { connectionConfig: Config };
  _closed: boolean;
  _freeConnections: { length: number };
  _connectionQueue: { length: number; get(index: number): object };
}

interface Command extends EventEmitter {
  onResult?: unknown;
  sql?: string;
  statement?: { query: string };
  values?: unknown;
  /** The values of a prepared statement. */
  parameters?: unknown;
}

interface Query {
  readonly connection: Connection;
  sql: unknown;
  readonly values: unknown;
  /** Whether `sql` has changed since the span began. */
  isRewritten?: true;
}

function serverOf(config: Config): SqlServer {
  return config.socketPath ? { database: config.database, host: config.socketPath } : config;
}

const SQL = sqlQuery('mysql', ({ connection, sql, values }: Query) => ({
  sql,
  values,
  server: serverOf(connection.config),
}));
const QUERY = { ...SQL, channel: 'mysql2:query' };
const EXECUTE = {
  ...describedAgain(SQL, ({ isRewritten }) => isRewritten === true),
  channel: 'mysql2:execute',
};

/** The operations of a connection's commands that have no callback. They are never told that it is lost. */
const unanswered = new WeakMap<Connection, Set<Operation<Query>>>();

function watchListeners(operation: Operation<Query>, command: Command): void {
  const context = operation.caller;
  if (command.onResult) {
    watchEvents(command, { context });
    return;
  }
  const { connection } = operation.event;
  const awaited = unanswered.get(connection) ?? new Set();
  unanswered.set(connection, awaited.add(operation));
  watchEvents(command, {
    context,
    onEvent(_command, event, error): void {
      if (event !== 'end' && event !== 'error') return;
      awaited.delete(operation);
      operation.end(error);
    },
  });
}

/** For a query or a prepared statement. `execute()` is two commands, and an operation as a whole. */
function startQuery(call: Call<Connection>, command: Command): Operation<Query> | undefined {
  const sql =
    command.sql === undefined ? command.statement?.query : 'statement' in command ? undefined : command.sql;
  if (sql === undefined) return undefined;
  const operation = call.start(QUERY, {
    connection: call.self,
    sql,
    values: command.values ?? command.parameters,
  });
  if (command.onResult) command.onResult = operation.endInCallback(command.onResult);
  return operation;
}

function addCommand(call: Call<Connection>): void {
  const command = call.args[0] as Command;
  const operation = startQuery(call, command);
  if (operation !== undefined) watchListeners(operation, command);
  // One without a span, such as a ping.
  else if (command.sql === undefined && command.statement === undefined) {
    if (command.onResult) command.onResult = bindTo(command.onResult);
    watchEvents(command, { context: call.caller });
  }
}

/** A closed connection calls back at once. Without a callback, the error goes to the connection's own listeners. */
function refuseCommand(call: Call<Connection>): void {
  const command = call.args[0] as Command;
  const operation = startQuery(call, command);
  if (!command.onResult) operation?.end(new Error('The connection is closed'));
}

function execute(call: Call<Connection>): void {
  const { self: connection, args } = call;
  const options = (typeof args[0] === 'object' ? args[0] : { sql: args[0] }) as Partial<Command> | null;
  const query: Query = { connection, sql: options?.sql, values: options?.values ?? args[1] };
  const operation = call.start(EXECUTE, query);
  const at = typeof args[1] === 'function' ? 1 : 2;
  if (typeof args[at] === 'function') args[at] = operation.endInCallback(args[at]);
  call.after((result) => {
    const command = result as Command;
    // Named placeholders have become `?`.
    if (command.sql !== query.sql) Object.assign(query, { sql: command.sql, isRewritten: true });
    watchListeners(operation, command);
    return result;
  });
}

function failUnanswered({ self: connection, args: [error] }: Call<Connection>): void {
  for (const operation of unanswered.get(connection) ?? []) operation.end(error);
  unanswered.delete(connection);
}

/** When it loses a connection, a pool asks itself again for a caller in its queue, whose wait is timed already. */
const queued = attached<object, true>();

function getConnection(call: Call<Pool>): void {
  // With a connection at hand, nobody waits and nothing connects.
  if (call.self._freeConnections.length > 0 && !call.self._closed) carry(call);
  else waitForConnection(call);
}

function waitForConnection(call: Call<Pool>): void {
  const { config, _connectionQueue: queue } = call.self;
  const [callback] = call.args;
  if (typeof callback === 'function' && !queued.get(callback))
    call.timeWait(() => sqlServer('mysql', serverOf(config.connectionConfig)));
  detach(call);
  call.after((result) => {
    // Read from the queue, since mysql2 wraps the callback where its channel has a subscriber.
    if (queue.length > 0) queued.set(queue.get(queue.length - 1), true);
    return result;
  });
}

/** Later versions of 3 keep the methods in a base class, which pooled connections share. */
function inClass(methods: Methods) {
  return ({ prototype }: { prototype: object }, wrap: (owner: unknown, methods: Methods) => void): void => {
    for (const [key, hook] of Object.entries(methods))
      wrap(Object.hasOwn(prototype, key) ? prototype : Object.getPrototypeOf(prototype), { [key]: hook });
  };
}

export default [
  defineLibrary({
    package: 'mysql2',
    versions: { since: '2.3' },
    files: {
      'lib/connection.js': inClass({
        addCommand,
        _addCommandClosedState: refuseCommand,
        execute,
        _notifyError: failUnanswered,
        connect: carry,
        end: carry,
      }),
      'lib/pool.js': inClass({ getConnection, end: carry }),
      // Optional, since the exports that `modules` gives may be read-only.
      '{index,promise}.js': { 'createConnection?': detach, 'connect?': detach },
    },
    fromModule: (module: { Connection?: unknown; Pool?: unknown }) =>
      typeof module.Connection === 'function' && !('PromiseConnection' in module)
        ? { 'lib/connection.js': module.Connection, 'lib/pool.js': module.Pool, 'index.js': module }
        : undefined,
  }),
];
