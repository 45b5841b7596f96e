// better-sqlite3 and node:sqlite, which have the same methods. Node's channel is not used: its SQL has the bound values.
import {
  type Call,
  defineLibrary,
  endWhenDropped,
  type LibraryTracer,
  type Methods,
  type SqlServer,
  sqlQuery,
  withoutValues,
} from '../../instrument.js';

/** The first member is that of better-sqlite3, and the second is Node's. */
interface Database {
  name?: string;
  location?(): string | null;
}

interface Statement {
  source?: string;
  database?: Database;
  sourceSQL?: string;
  /** Only in a store of Node's, whose methods are tags for templates. */
  db?: Database;
}

interface Query {
  sql: unknown;
  values?: unknown[];
  database: Database | undefined;
}

/** A statement of Node's does not know its database. */
const owners = new WeakMap<object, Database>();
const servers = new WeakMap<Database, SqlServer>();

/** The name of its file, since the folders may name a user. */
function serverOf(database: Database | undefined): SqlServer {
  if (database === undefined) return {};
  let server = servers.get(database);
  try {
    server ??= {
      database: (database.name ?? database.location?.() ?? ':memory:')
        .replace(/\?.*/s, '')
        .split(/[\\/]/)
        .at(-1),
    };
    servers.set(database, server);
  } catch {
    // Node's is closed.
  }
  return server ?? {};
}

const QUERY = sqlQuery(
  'sqlite',
  ({ sql, values, database }: Query) => ({ sql, values, server: serverOf(database) }),
  // This reason comes after the quotation.
  (error) =>
    /^near ".*": syntax error$/s.test((error as Error).message)
      ? 'near ?: syntax error'
      : withoutValues(error),
);

function queryOf({ self: statement, args: values }: Call<Statement>): Query {
  if (statement.db)
    return {
      sql: (values[0] as string[] | undefined)?.join?.('?'),
      values: values.slice(1),
      database: statement.db,
    };
  let sql: string | undefined;
  try {
    sql = statement.source ?? statement.sourceSQL;
  } catch {
    // Node's has been finalized, and the call will say so.
  }
  return { sql, values, database: statement.database ?? owners.get(statement) };
}

/** The span is active for the app's own SQL functions, which run inside. */
function trace(call: Call, query: Query): void {
  const operation = call.start(QUERY, query);
  call.context = operation.context;
  call.after((result) => {
    operation.end();
    return result;
  });
}

const run = (call: Call<Statement>): void => trace(call, queryOf(call));
const exec = (call: Call<Database>): void => trace(call, { sql: call.args[0], database: call.self });

/** The statement runs as its rows are read. */
function iterate(call: Call<Statement>): void {
  const operation = call.start(QUERY, queryOf(call));
  if (!operation.isTraced) return;
  const onStep = (step: Call): void =>
    step.after(
      (result) => {
        if ((result as IteratorResult<unknown>).done) operation.end();
        return result;
      },
      (error) => operation.end(error),
    );
  call.after((rows) => {
    call.tracer.wrap(rows as object, { next: onStep, return: onStep });
    endWhenDropped(operation);
    return rows;
  });
}

const STATEMENT: Methods = { run, get: run, all: run, iterate };

/** A statement that cannot be prepared, such as one on a missing table, never runs. So it gets its span here. */
function prepare(call: Call<Database>, onStatement: (statement: object) => void): void {
  call.after(
    (statement) => {
      onStatement(statement as object);
      return statement;
    },
    (error) => call.tracer.start(QUERY, { sql: call.args[0], database: call.self }).end(error),
  );
}

const wrappedClasses = new WeakSet<object>();
const met = new WeakSet<Database>();

/** better-sqlite3 loads its class of statements with the first database, and does not export it. */
function wrapClassOf(statement: object, tracer: LibraryTracer): void {
  const prototype = Object.getPrototypeOf(statement);
  if (!wrappedClasses.has(prototype)) tracer.wrap(prototype, STATEMENT);
  wrappedClasses.add(prototype);
}

/** For the methods that make their statements without `prepare`, perhaps before the app has prepared any. */
function meetStatements({ self: database, tracer }: Call<Database>): void {
  if (met.has(database)) return;
  try {
    // The native object, whose `prepare` is not wrapped.
    const [native] = Object.getOwnPropertySymbols(database).map((key) => Reflect.get(database, key));
    wrapClassOf(native.prepare('select 1', database, false, false), tracer);
    met.add(database);
  } catch {
    // It is closed or busy, and the call will say so.
  }
}

export default [
  defineLibrary({
    package: 'better-sqlite3',
    versions: { since: '11' },
    files: {
      // From 13, each platform has a file that makes a class of its own.
      'lib/{index,{darwin,linux,linuxmusl,win32}-{arm64,x64}}.js': {
        'prototype.exec': exec,
        'prototype.prepare': (call: Call<Database>) =>
          prepare(call, (statement) => wrapClassOf(statement, call.tracer)),
        'prototype.transaction': meetStatements,
        'prototype.pragma': meetStatements,
      },
    },
  }),
  defineLibrary({
    package: 'node:sqlite',
    versions: { since: '22.22.3' },
    files: {
      'index.js': {
        'DatabaseSync.prototype.exec': exec,
        'DatabaseSync.prototype.prepare': (call: Call<Database>) =>
          prepare(call, (statement) => owners.set(statement, call.self)),
        'DatabaseSync.prototype.createTagStore?': (call) =>
          call.after((store) => {
            call.tracer.wrap(store as object, STATEMENT);
            return store;
          }),
        ...Object.fromEntries(
          Object.entries(STATEMENT).map(([key, hook]) => [`StatementSync.prototype.${key}`, hook]),
        ),
      },
    },
  }),
];
