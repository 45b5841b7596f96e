// postgres (Postgres.js). Version 3 is traced through its class of queries. Version 4 is traced on its channel, which also
// works where loading an ES module cannot be seen, and knows the server that got a query.
import { Duplex, Stream } from 'node:stream';
import {
  type Call,
  carry,
  defineLibrary,
  describedAgain,
  type LibraryTracer,
  type Operation,
  outsideTrace,
  type SqlServer,
  sqlQuery,
  sqlServer,
  watchEvents,
} from '../../instrument.js';

/** What version 4 publishes of a query or a transaction. */
interface Announced extends SqlServer {
  query: string | null;
  result?: unknown;
  error?: unknown;
}

/** A query of version 3. It is a promise, and is sent when it is first awaited. */
interface Query {
  strings: readonly string[];
  /** The final text, once it has a connection. */
  string?: string;
  parameters?: unknown;
  executed: boolean;
  /** One function for all queries of a client. */
  canceller?: object | null;
  cursorRows?: number;
  resolve(result: unknown): unknown;
  reject(error: unknown): unknown;
}

interface Client {
  options: { database: string; host: string[]; port: number[] };
  unsafe(text: string): Query;
}

interface Sent {
  query: Query;
  client: Client | undefined;
}

/** A COPY is answered with a stream, and lasts as long as that. Replication's goes both ways, and never ends. */
function endWithResult(operation: Operation, result: unknown): void {
  if (!(result instanceof Stream) || result instanceof Duplex) operation.end();
  if (result instanceof Stream)
    watchEvents(result, {
      context: operation.caller,
      onEvent(_stream, event, error): void {
        if (event === 'error') operation.end(error);
        else if (event === 'end' || event === 'finish' || event === 'close') operation.end();
      },
    });
}

// The server, and the text of a query that is made of fragments, are known only once it has a connection.
const ANNOUNCED = describedAgain(
  sqlQuery('postgresql', (event: Announced) => ({ sql: event.query, server: event })),
);
const QUERY = describedAgain(
  sqlQuery('postgresql', ({ query: { string, strings, parameters }, client }: Sent) => ({
    sql:
      string ?? (strings.length > 0 ? strings.reduce((text, part, at) => `${text}$${at}${part}`) : undefined),
    values: parameters,
    server: client === undefined ? {} : serverOf(client),
  })),
);

/** Among several hosts, nothing tells which one a connection has chosen. */
function serverOf({ options: { database, host, port } }: Client): SqlServer {
  return host.length === 1 ? { database, host: host[0], port: port[0] } : { database };
}

/** By their queries' `canceller`. */
const clients = new WeakMap<object, Client>();

/** The function that makes a client cannot be wrapped in an ES module, but it binds `largeObject` to each client. */
function noteClient({ args }: Call): void {
  const client = args[1] as Client;
  clients.set(client.unsafe('').canceller as object, client);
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

function handle(call: Call<Query>): void {
  const { self: query } = call;
  // Each `then` calls it. A connection's own queries cannot be cancelled, and a cancelled one is not sent.
  if (query.executed || !query.canceller) return;
  const operation = call.start(QUERY, { query, client: clients.get(query.canceller) });
  beforeSettling(query, 'resolve', (result) => endWithResult(operation, result));
  beforeSettling(query, 'reject', (error) => operation.end(error));
  // The query may open a connection, which outlives its request.
  call.context = outsideTrace();
}

/** A transaction of version 4 waits for its connection before it makes a query. Only its event tells when it has one. */
function timeTransactions(tracer: LibraryTracer): void {
  const waits = new WeakMap<Announced, (error: unknown) => void>();
  tracer.subscribe<Announced>('tracing:postgres:transaction:start', (event) => {
    const waited = tracer.timeWait(() => sqlServer('postgresql', event));
    waits.set(event, waited);
    Object.defineProperty(event, 'connection', {
      get: () => null,
      set(value: unknown): void {
        Object.defineProperty(event, 'connection', { value, writable: true });
        waited();
      },
    });
  });
  tracer.subscribe<Announced>('tracing:postgres:transaction:error', (event) =>
    waits.get(event)?.(event.error),
  );
}

const FILE = '{,cjs/}src/query.js';
const ROW_CALLBACKS = { 'Query.prototype.forEach?': carry, 'Query.prototype.cursor?': carry };

type Postgres = ((options: object) => { unsafe(text: string): object }) & { toCamel?: unknown };

/** The class of queries is not exported. A client that is never used opens no connection, and makes one. */
function filesIn(module: { default?: unknown }, isVersion3: boolean): Record<string, unknown> | undefined {
  const create = (module.default ?? module) as Postgres;
  if (typeof create !== 'function' || create.toCamel === undefined) return undefined;
  const query = create({ max: 1, min: 0 }).unsafe('');
  return 'canceller' in query === isVersion3 ? { [FILE]: { Query: query.constructor } } : undefined;
}

export default [
  defineLibrary({
    package: 'postgres',
    versions: { since: '3', before: '4' },
    files: {
      [FILE]: { 'Query.prototype.handle': handle, ...ROW_CALLBACKS },
      '{,cjs/}src/large.js': { 'default.bind?': noteClient },
    },
    fromModule: (module: object) => filesIn(module, true),
  }),
  defineLibrary({
    package: 'postgres',
    versions: { since: '4' },
    files: { [FILE]: ROW_CALLBACKS },
    channels: {
      'postgres:query': {
        ...ANNOUNCED,
        onAnnounced(operation: Operation<Announced>, isOver): false {
          if (isOver) endWithResult(operation, operation.event.result);
          return false;
        },
      },
    },
    setUp(tracer): void {
      tracer.detachChannel('postgres:connect');
      timeTransactions(tracer);
    },
    fromModule: (module: object) => filesIn(module, false),
  }),
];
