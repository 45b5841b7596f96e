// mariadb. Its promises, callbacks, pools and clusters all lead to one inner class of connections, and one of pools.
import { EventEmitter } from 'node:events';
import { createContextKey } from '@opentelemetry/api';
import {
  attached,
  bindTo,
  type Call,
  carry,
  defineLibrary,
  detach,
  type Methods,
  type Operation,
  outsideTrace,
  type SpanRule,
  type SqlServer,
  sqlQuery,
  sqlServer,
  watchEvents,
  withoutValues,
} from '../../instrument.js';

interface Options extends SqlServer {
  socketPath?: string;
}

interface Connection {
  opts: Options;
}

/** One call of the app's. All the commands that it takes have the same object. */
interface Request {
  sql?: unknown;
  values?: unknown;
}

interface Command extends EventEmitter {
  cmdParam?: Request | null;
  resolve?: unknown;
  reject?: unknown;
  inStream?: EventEmitter;
}

interface Query {
  connection: Connection;
  request: Request;
}

const serverOf = (options: Options): SqlServer =>
  options.socketPath ? { database: options.database, host: options.socketPath } : options;

const SQL = sqlQuery(
  'mysql',
  ({ connection, request: { sql, values } }: Query) => ({ sql, values, server: serverOf(connection.opts) }),
  // Its message has the reason between the connection's id and the statement.
  (error) => withoutValues((error as { text?: string }).text ?? error),
);
/** The numbers of the driver's own errors start here. */
const FIRST_CLIENT_ERROR = 45_000;

const QUERY: SpanRule<Query> = {
  ...SQL,
  onEnd(span, query, error, result): void {
    if (Number((error as { errno?: number } | undefined)?.errno) < FIRST_CLIENT_ERROR)
      SQL.onEnd?.(span, query, error, result);
  },
};

/** In the context of commands that set a session up, or are the parts of a batch. */
const IS_DRIVERS_OWN = createContextKey('tracehost.mariadb.own');
/** The requests that are dealt with, and the commands that have been seen. One that waits for the handshake comes twice. */
const seen = attached<object, true>();

function asDriversOwn(call: Call): void {
  call.context = outsideTrace().setValue(IS_DRIVERS_OWN, true);
}

/** `resolve` or `reject`, which then ends the operation, and runs in its caller's context. */
function ending(operation: Operation, settle: unknown, isFailure: boolean): unknown {
  const bound = bindTo(settle, operation.caller) as (outcome: unknown) => unknown;
  return (outcome: unknown): unknown => {
    operation.end(isFailure ? outcome : undefined);
    return bound(outcome);
  };
}

function addCommand(call: Call<Connection>): void {
  const { self: connection, caller } = call;
  const command = call.args[0] as Command;
  const { cmdParam: request, resolve, reject } = command;
  if (seen.get(command) || seen.get(request as object) || !resolve || !reject) return;
  seen.set(command, true);
  if (request?.sql === undefined || caller.getValue(IS_DRIVERS_OWN)) {
    command.resolve = bindTo(resolve);
    command.reject = bindTo(reject);
    return;
  }
  const operation = call.start(QUERY, { connection, request });
  command.resolve = ending(operation, resolve, false);
  command.reject = ending(operation, reject, true);
  // With callbacks, the app gets the command itself, which is then told of rows by a function of its own.
  const emitter = command.inStream ?? (Object.hasOwn(command, 'handleNewRows') ? command : undefined);
  if (emitter) watchEvents(emitter, { context: caller });
}

/** For a call that prepares a statement and runs it, and is one operation as a whole. */
function prepareAndRun(call: Call<Connection>): void {
  const { self: connection, args } = call;
  const request = args[0] as Request;
  seen.set(request, true);
  const operation = call.start(QUERY, { connection, request });
  args[1] = ending(operation, args[1], false);
  args[2] = ending(operation, args[2], true);
}

function prepare(call: Call): void {
  seen.set(call.args[0] as Request, true);
  carry(call);
}

function getConnection(call: Call<{ opts: { connOptions: Options } }>): void {
  call.timeWait(() => sqlServer('mysql', serverOf(call.self.opts.connOptions)));
  detach(call);
}

const CONNECTION: Methods = {
  addCommandQueue: addCommand,
  addCommandEnable: addCommand,
  addCommandEnablePipeline: addCommand,
  addCommandDisabled: addCommand,
  prepareExecute: prepareAndRun,
  batch: prepareAndRun,
  prepare,
  connect: detach,
  end: carry,
  executeBatch: asDriversOwn,
  executeSessionVariableQuery: asDriversOwn,
  handleCharset: asDriversOwn,
  handleTimezone: asDriversOwn,
  checkServerVersion: asDriversOwn,
  executeInitQuery: asDriversOwn,
  executeSessionTimeout: asDriversOwn,
};
const POOL: Methods = { getConnection, _createPoolConnection: detach };

const inClass = (methods: Methods): Methods =>
  Object.fromEntries(Object.entries(methods).map(([key, hook]) => [`default.prototype.${key}`, hook]));

/**
 * The prototype of the emitter with the method `key` that `create` would make. Its construction is broken off at its
 * first step, so nothing connects, and no code of the app's runs meanwhile.
 */
function prototypeMadeBy(create: (options: object) => unknown, key: string): unknown {
  const emitters = EventEmitter as unknown as { init(...args: unknown[]): void };
  const { init } = emitters;
  let found: unknown;
  const breakOff = (): never => {
    throw new Error('Only its class is wanted');
  };
  function watch(this: object, ...args: unknown[]): void {
    if (key in this) found = Object.getPrototypeOf(this);
    if (found) breakOff();
    init.apply(this, args);
  }
  emitters.init = watch;
  try {
    (create({ minimumIdle: 0, stream: breakOff }) as Partial<Promise<unknown>>).catch?.(() => {});
  } catch {
    // As intended.
  } finally {
    emitters.init = init;
  }
  return found;
}

type Factories = Record<'createConnection' | 'createPool', (options: object) => unknown>;

export default [
  defineLibrary({
    package: 'mariadb',
    versions: { since: '3.4.5' },
    files: { 'lib/connection.js': inClass(CONNECTION), 'lib/pool.js': inClass(POOL) },
  }),
  // For `require`, it has bundles, which export no class and whose exports cannot be replaced.
  defineLibrary({
    package: 'mariadb',
    versions: { since: '3.5.3' },
    files: {
      'dist/{promise,callback}.cjs': ({ createConnection, createPool }: Factories, wrap) => {
        wrap(prototypeMadeBy(createConnection, 'prepareExecute'), CONNECTION);
        wrap(prototypeMadeBy(createPool, '_createPoolConnection'), POOL);
      },
    },
  }),
];
