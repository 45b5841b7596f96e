// mysql2's channels leave out prepared statements and the context of listeners, and with a subscriber it swallows the
// failure of a query that has no listener. So they are used only where its methods cannot be reached.
import { safeGet } from '../../../runtime/safe-get.js';
import { sqlSpans } from '../../conventions/sql.js';
import { type Call, type Library, operations, type Seam, type SpanRule, type Tools } from '../../library.js';
import {
  commandEvent,
  executeEvent,
  failUnanswered,
  keepContext,
  type Query,
  watchCommand,
  watchExecute,
  watchRefusal,
} from './commands.js';
import { waitForConnection } from './pool.js';

const SQL = sqlSpans<Query>(
  'mysql',
  (event) => ({
    sql: event.query,
    values: event.values,
    database: event.database,
    host: event.serverAddress,
    port: event.serverPort,
  }),
  (error) => safeGet(error, 'sqlState') !== undefined && safeGet(error, 'errno'),
);

const SPANS: SpanRule<Query> = {
  ...SQL,
  onEnd(span, event): void {
    if (event.isRewritten) span.setAttributes(SQL.attributes?.(event) ?? {});
    SQL.onEnd?.(span, event);
  },
};

const MAIN = 'mysql2/index.js';
const CONNECTION = 'mysql2/lib/connection.js';
const POOL = 'mysql2/lib/pool.js';

/** Later versions of 3 keep the methods in a base class, which pooled connections share. */
function methodOf(file: string, key: string): Seam {
  return {
    file,
    method: ({ prototype }: { prototype: object }) => [
      Object.hasOwn(prototype, key) ? prototype : Object.getPrototypeOf(prototype),
      key,
    ],
  };
}

function bindCallback(_self: unknown, args: unknown[], tools: Tools): undefined {
  if (args.length > 0) args[0] = tools.bind(args[0]);
}

/** A connection outlives the request that opened it. */
function openOutsideTrace(_self: unknown, _args: unknown[], tools: Tools): Call {
  return { context: tools.outsideTrace() };
}

export const mysql2: Library = {
  operations: [
    operations<Query>(
      SPANS,
      { ...methodOf(CONNECTION, 'addCommand'), event: commandEvent, watch: watchCommand },
      { ...methodOf(CONNECTION, '_addCommandClosedState'), event: commandEvent, watch: watchRefusal },
      { channel: 'mysql2:query', since: '3.20' },
    ),
    // Apart, so that the app's own `traceChannel` on one channel leaves us the other.
    operations<Query>(
      SPANS,
      { ...methodOf(CONNECTION, 'execute'), event: executeEvent, watch: watchExecute },
      { channel: 'mysql2:execute', since: '3.20' },
    ),
  ],
  patches: [
    { ...methodOf(CONNECTION, 'addCommand'), onCall: keepContext },
    { ...methodOf(CONNECTION, '_notifyError'), onCall: failUnanswered },
    { ...methodOf(CONNECTION, 'connect'), onCall: bindCallback },
    { ...methodOf(CONNECTION, 'end'), onCall: bindCallback },
    { ...methodOf(POOL, 'getConnection'), onCall: waitForConnection },
    { ...methodOf(POOL, 'end'), onCall: bindCallback },
    // Optional, since the exports that `modules` gives may be read-only.
    {
      file: [MAIN, 'mysql2/promise.js'],
      method: 'createConnection',
      onCall: openOutsideTrace,
      isOptional: true,
    },
    { file: MAIN, method: 'connect', onCall: openOutsideTrace, isOptional: true },
  ],
  // Not `mysql2:connect`: with a subscriber there, mysql2 swallows a failure to connect that has no listener.
  setUp: (tools) => tools.detachChannel('mysql2:pool:connect'),
  fromModule(module: { Connection?: unknown; Pool?: unknown }) {
    if ('PromiseConnection' in module) return "the module 'mysql2', not 'mysql2/promise'";
    if (typeof module.Connection !== 'function') return 'an object with Connection()';
    return { files: { [CONNECTION]: module.Connection, [POOL]: module.Pool, [MAIN]: module } };
  },
};
