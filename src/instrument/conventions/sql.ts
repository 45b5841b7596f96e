// What the SQL clients' spans have in common, by the database conventions.
import type { Attributes } from '@opentelemetry/api';
import { withoutValues } from '../../masking/message.js';
import { type Dialect, maskSql } from '../../masking/sql.js';
import { remembering } from '../../runtime/recent-map.js';
import { safeGet } from '../../runtime/safe-get.js';
import { RoomyAttributes } from '../../trace/plain-values.js';
import type { SpanRule } from '../library.js';

/** Where a statement goes. */
export interface SqlServer {
  database?: string | null | undefined;
  host?: string | null | undefined;
  port?: number | null | undefined;
}

/** One statement. */
export interface SqlQuery {
  sql: unknown;
  /** Its parameters. They are never recorded, but help to find them in the text of an error. */
  values?: unknown;
  server: SqlServer;
}

const MAX_REMEMBERED_LENGTH = 2048;

/** The server's code in its error. A connection's errors have a `code` too, which is not the server's. */
const STATUSES: Record<Dialect, (error: unknown) => unknown> = {
  postgresql: (error) => safeGet(error, 'severity') && safeGet(error, 'code'),
  mysql: (error) => safeGet(error, 'sqlState') !== undefined && safeGet(error, 'errno'),
  // Node has a number, and better-sqlite3 its name.
  sqlite: (error) => safeGet(error, 'errcode') ?? /^SQLITE_\w+/.exec(String(safeGet(error, 'code')))?.[0],
};

/** The attributes of a SQL server, as for a wait for one of its connections. */
export function sqlServer(system: Dialect, { database, host, port }: SqlServer): Attributes {
  const attributes = new RoomyAttributes();
  attributes['db.system.name'] = system;
  if (database) attributes['db.namespace'] = database;
  if (host) attributes['server.address'] = host;
  if (port) attributes['server.port'] = port;
  return attributes;
}

/**
 * The span of a SQL statement, with its literals and the values in its errors masked. `read` finds it in an event.
 * `maskMessage` is for a driver whose errors say more than the server's message.
 */
export function sqlQuery<Event>(
  system: Dialect,
  read: (event: Event) => SqlQuery,
  maskMessage: (error: unknown) => string = withoutValues,
): SpanRule<Event> {
  const mask = remembering(MAX_REMEMBERED_LENGTH, (sql) => maskSql(sql, system));
  return {
    kind: 'CLIENT',
    isDatabase: true,
    describe(event) {
      const { sql, server } = read(event);
      const attributes = sqlServer(system, server);
      const { summary, text } = typeof sql === 'string' ? mask(sql) : { summary: undefined, text: undefined };
      if (summary !== undefined) attributes['db.query.summary'] = summary;
      if (text !== undefined) attributes['db.query.text'] = text;
      return { name: summary ?? (server.database || system), attributes, _isOwn: true };
    },
    maskError(error, event) {
      const { sql, values } = read(event);
      const statement = typeof sql === 'string' ? { text: sql, masked: mask(sql).text, values } : undefined;
      return { message: maskMessage(error), statement };
    },
    onEnd(span, _event, error): void {
      const status = error === undefined ? undefined : STATUSES[system](error);
      if (status) span.setAttribute('db.response.status_code', String(status));
    },
  };
}
