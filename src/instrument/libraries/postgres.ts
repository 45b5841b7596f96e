// postgres (Postgres.js). Version 3 is traced through its class of queries. Version 4 stays on its channel, which also
// works where loading an ES module cannot be seen, and knows the server that got a query.

import type { EventEmitter } from 'node:events';
import { type SqlCall, type SqlServer, serverAttributes, sqlSpans, sqlStateOf } from '../conventions/sql.js';
import {
  bindCallbacks,
  type Call,
  type Library,
  type ModuleFiles,
  type Operation,
  operations,
  type SpanRule,
  type Tools,
} from '../library.js';

/** What version 4 publishes. */
interface Announced {
  query: string | null;
  database: string;
  host: string | null;
  port: number | null;
  error?: unknown;
}

/** A query of version 3. It is a promise, and is sent when it is first awaited. */
interface Query {
  strings: readonly string[];
  /** The final text, once it has a connection. */
  string?: string;
  parameters?: unknown;
  executed: boolean;
  canceller?: unknown;
  cursorRows?: number;
  resolve(result: unknown): unknown;
  reject(error: unknown): unknown;
}

interface Sent {
  query: Query;
  error?: unknown;
}

/** The server, and the text of a query that is made of fragments, are known only once it has a connection. */
function describedAtEnd<Event extends { error?: unknown }>(read: (event: Event) => SqlCall): SpanRule<Event> {
  const rule = sqlSpans('postgresql', read, sqlStateOf);
  return {
    ...rule,
    onEnd(span, event): void {
      span.updateName(rule.name(event)).setAttributes(rule.attributes?.(event) ?? {});
      rule.onEnd?.(span, event);
    },
  };
}

/** Version 3 keeps its server's address where a query cannot reach it. */
function callOf({ query: { string, strings, parameters } }: Sent): SqlCall {
  const sql =
    string ??
    (strings.length > 0 ? strings.reduce((text, part, index) => `${text}$${index}${part}`) : undefined);
  return { sql, values: parameters, database: undefined, host: undefined, port: undefined };
}

/** Not with `then`, which would mark a rejection as handled. */
function beforeSettling(query: Query, key: 'resolve' | 'reject', note: (outcome: unknown) => void): void {
  let settle = query[key];
  const noteAndSettle = (outcome: unknown): unknown => {
    note(outcome);
    return settle.call(query, outcome);
  };
  if (query.cursorRows === undefined) query[key] = noteAndSettle;
  // A cursor's iterator replaces both functions at each step.
  else
    Object.defineProperty(query, key, {
      get: () => noteAndSettle,
      set(next: typeof settle): void {
        settle = next;
      },
    });
}

function watchQuery(operation: Operation<Sent>, query: Query, _args: unknown[], tools: Tools): Call {
  beforeSettling(query, 'resolve', () => operation.settle());
  beforeSettling(query, 'reject', (error) => operation.settle(error));
  // The query may open a connection, which outlives its request.
  return { context: tools.outsideTrace() };
}

function bindStream(_query: unknown, _args: unknown[], tools: Tools): Call {
  const context = tools.activeContext();
  return {
    returned: (result) =>
      (result as Promise<Partial<EventEmitter> | undefined>).then((stream) => {
        // A statement that copies nothing gives rows.
        if (stream?.emit) tools.guard(() => tools.watchEvents(stream as EventEmitter, { context }));
        return stream;
      }),
  };
}

/** In version 4, a transaction that gets no connection fails before it has made a query. */
function watchTransactions(tools: Tools): void {
  type Transaction = SqlServer & { connection: unknown; error?: unknown };
  const waits = new WeakMap<Transaction, (error: unknown) => void>();
  tools.subscribe<Transaction>('tracing:postgres:transaction:start', (event) => {
    waits.set(
      event,
      tools.waitForConnection(() => serverAttributes('postgresql', event)),
    );
  });
  tools.subscribe<Transaction>('tracing:postgres:transaction:error', (event) => {
    if (event.connection === null) waits.get(event)?.(event.error);
  });
}

const FILES = { file: 'postgres/cjs/src/query.js', esFile: 'postgres/src/query.js' };

type Postgres = ((options: object) => { unsafe(text: string): object }) & { toCamel?: unknown };

/** The class of queries is not exported. A client that is never used opens no connection, and makes one. */
function fromModule(module: { default?: unknown }): ModuleFiles | string {
  const create = (module.default ?? module) as Postgres;
  if (typeof create !== 'function' || create.toCamel === undefined)
    return "the function that 'postgres' exports";
  const query = create({ max: 1, min: 0 }).unsafe('');
  return {
    files: { [FILES.esFile]: { Query: query.constructor } },
    like: 'canceller' in query ? { postgres: '3.4' } : {},
  };
}

export const postgres: Library = {
  operations: [
    operations(
      describedAtEnd<Announced>(({ query, database, host, port }) => ({ sql: query, database, host, port })),
      { channel: 'postgres:query', since: '4' },
    ),
    operations(describedAtEnd(callOf), {
      ...FILES,
      before: '4',
      method: 'Query.prototype.handle',
      // Each `then` calls it. A connection's own queries cannot be cancelled, and a cancelled one is not sent.
      event: (query: Query) => (query.executed || !query.canceller ? undefined : { query }),
      watch: watchQuery,
    }),
  ],
  patches: Object.entries({
    forEach: bindCallbacks,
    cursor: bindCallbacks,
    readable: bindStream,
    writable: bindStream,
  }).map(([name, onCall]) => ({ ...FILES, method: `Query.prototype.${name}`, onCall, isOptional: true })),
  setUp(tools): void {
    tools.detachChannel('postgres:connect');
    watchTransactions(tools);
  },
  fromModule,
};
