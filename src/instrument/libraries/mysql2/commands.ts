// All that a connection does is a command in its queue, whose callback and listeners run in the connection's context.
import type { EventEmitter } from 'node:events';
import { safeGet } from '../../../runtime/safe-get.js';
import type { SqlServer } from '../../conventions/sql.js';
import type { Call, Callback, Operation, Tools } from '../../library.js';

export interface Config {
  database: string | undefined;
  host: string;
  port: number;
  socketPath?: string;
}

interface Connection {
  config: Config;
}

interface Command extends EventEmitter {
  onResult?: Callback;
  sql?: string;
  statement?: { query: string };
  values?: unknown;
  /** The values of a prepared statement. */
  parameters?: unknown;
}

/** As mysql2's channels publish it. */
export interface Query {
  query: unknown;
  values?: unknown;
  database: SqlServer['database'];
  serverAddress: SqlServer['host'];
  serverPort: SqlServer['port'];
  /** Whether `query` has changed since the span began. */
  isRewritten?: boolean;
  error?: unknown;
}

/** The operations of a connection's commands that have no callback. They are never told that it is lost. */
const unanswered = new WeakMap<Connection, Set<Operation<Query>>>();

export function serverOf({ database, host, port, socketPath }: Config): SqlServer {
  return { database, host: socketPath || host, port: socketPath ? undefined : port };
}

function queryOn({ config }: Connection, query: unknown, values: unknown): Query {
  const { database, host, port } = serverOf(config);
  return { query, values, database, serverAddress: host, serverPort: port };
}

/** The text of a query or a prepared statement. `execute()` is two commands, and an operation as a whole. */
function textOf(command: Command): string | undefined {
  if (command.sql === undefined) return command.statement?.query;
  return 'statement' in command ? undefined : command.sql;
}

export function commandEvent(connection: Connection, [command]: unknown[]): Query | undefined {
  const text = textOf(command as Command);
  const { values, parameters } = command as Command;
  return text === undefined ? undefined : queryOn(connection, text, values ?? parameters);
}

export function executeEvent(connection: Connection, [sql, values]: unknown[]): Query {
  return typeof sql === 'object'
    ? queryOn(connection, safeGet(sql, 'sql'), safeGet(sql, 'values') ?? values)
    : queryOn(connection, sql, values);
}

function watchEmitter(
  operation: Operation<Query>,
  connection: Connection,
  command: Command,
  tools: Tools,
): void {
  const context = operation.parent;
  if (command.onResult) return void tools.watchEvents(command, { context });
  const awaited = unanswered.get(connection) ?? new Set();
  unanswered.set(connection, awaited.add(operation));
  tools.watchEvents(command, {
    context,
    onEvent(_command, event, error): void {
      if (event !== 'end' && event !== 'error') return;
      awaited.delete(operation);
      operation.settle(error);
    },
  });
}

export function watchCommand(
  operation: Operation<Query>,
  connection: Connection,
  args: unknown[],
  tools: Tools,
): undefined {
  const command = args[0] as Command;
  if (command.onResult) command.onResult = operation.settleByCallback(command.onResult);
  watchEmitter(operation, connection, command, tools);
}

/** A closed connection calls back at once. Without a callback, the error goes to the connection's own listeners. */
export function watchRefusal(
  operation: Operation<Query>,
  _connection: Connection,
  args: unknown[],
): undefined {
  const command = args[0] as Command;
  if (command.onResult) command.onResult = operation.settleByCallback(command.onResult);
  else operation.settle(new Error('The connection is closed'));
}

export function watchExecute(
  operation: Operation<Query>,
  connection: Connection,
  args: unknown[],
  tools: Tools,
): Call {
  const at = typeof args[1] === 'function' ? 1 : 2;
  if (typeof args[at] === 'function') args[at] = operation.settleByCallback(args[at] as Callback);
  return {
    returned(result): unknown {
      const command = result as Command;
      // Named placeholders have become `?`.
      if (command.sql !== operation.event.query)
        Object.assign(operation.event, { query: command.sql, isRewritten: true });
      watchEmitter(operation, connection, command, tools);
      return result;
    },
  };
}

/** For a command without a span, such as a ping. */
export function keepContext(_connection: Connection, args: unknown[], tools: Tools): undefined {
  const command = args[0] as Command;
  if (command.sql !== undefined || command.statement !== undefined) return;
  const context = tools.activeContext();
  if (command.onResult) command.onResult = tools.bind(command.onResult, context);
  tools.watchEvents(command, { context });
}

export function failUnanswered(connection: Connection, [error]: unknown[]): undefined {
  for (const operation of unanswered.get(connection) ?? []) operation.settle(error);
  unanswered.delete(connection);
}
