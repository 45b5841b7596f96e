// What mysql2's channels leave out. Its listeners and most callbacks run in the connection's context, a prepared
// statement is not announced, and a query without a callback is never told that the connection is lost.

import type { EventEmitter } from 'node:events';
import { attached } from '../../runtime/attached.js';
import { loadInstalled } from '../../runtime/installed.js';
import { activeFields, runInContext } from '../../scope/active.js';
import { type ChannelSpanOptions, Operation } from '../operation.js';
import type { Toolkit } from '../toolkit.js';
import { watchEvents } from '../watch-events.js';

export interface Query {
  query: string;
  database: string;
  serverAddress: string;
  serverPort: number | undefined;
  error?: unknown;
}

interface Connection {
  config: { database: string; host: string; port: number; socketPath?: string };
}

interface Command extends EventEmitter {
  onResult?: (...results: unknown[]) => unknown;
  statement?: { query: string };
}

/** The operations of a connection's commands that have no callback. */
const unanswered = /* @__PURE__ */ attached<Connection, Set<Operation<Query>>>();

function startStatement(
  toolkit: Toolkit,
  spans: ChannelSpanOptions<Query>,
  { config }: Connection,
  { statement }: Command,
): Operation<Query> | undefined {
  if (statement === undefined || toolkit.official() === 'working') return undefined;
  return Operation.start(toolkit.tracer, spans, {
    query: statement.query,
    database: config.database,
    serverAddress: config.socketPath || config.host,
    serverPort: config.socketPath ? undefined : config.port,
  });
}

function watchCommand(
  connection: Connection,
  command: Command,
  operation: Operation<Query> | undefined,
): void {
  const context = operation?.parent ?? activeFields();
  const { onResult } = command;
  if (onResult !== undefined)
    command.onResult = function (this: unknown, ...results: unknown[]): unknown {
      if (command.statement !== undefined) operation?.settle(results[0]);
      return runInContext(context, () => onResult.apply(this, results), undefined);
    };
  const awaited = onResult === undefined ? operation : undefined;
  if (awaited !== undefined)
    unanswered.set(connection, (unanswered.get(connection) ?? new Set()).add(awaited));
  watchEvents(command, {
    context,
    onEvent(_command, event, error): void {
      if (awaited === undefined || (event !== 'end' && event !== 'error')) return;
      unanswered.get(connection)?.delete(awaited);
      awaited.settle(error);
    },
  });
}

/** Call it once mysql2 is in use. It is loaded here for an app that has only loaded `mysql2/promise`. */
export function watchCommands(toolkit: Toolkit, spans: ChannelSpanOptions<Query>): void {
  for (const prototype of toolkit.prototypesOf('Connection', () => loadInstalled('mysql2'))) {
    const base = Object.getPrototypeOf(prototype);
    toolkit.wrap<Connection>(base, 'addCommand', (connection, args, add) => {
      const command = args[0] as Command;
      toolkit.guard(() =>
        watchCommand(
          connection,
          command,
          Operation.current(spans) ?? startStatement(toolkit, spans, connection, command),
        ),
      );
      return add.apply(connection, args);
    });
    toolkit.wrap<Connection>(base, '_notifyError', (connection, args, notify) => {
      for (const operation of unanswered.get(connection) ?? []) operation.settle(args[0]);
      unanswered.get(connection)?.clear();
      return notify.apply(connection, args);
    });
  }
}
