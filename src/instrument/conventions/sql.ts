// What the SQL clients' spans have in common, by the database conventions.

import type { Attributes } from '@opentelemetry/api';
import { withoutValues } from '../../masking/message.js';
import { type Dialect, type MaskedSql, maskSql } from '../../masking/sql.js';
import { remembering } from '../../runtime/recent-map.js';
import { safeGet } from '../../runtime/safe-get.js';
import type { SpanRule } from '../library.js';

export interface SqlServer {
  database: string | null | undefined;
  host: string | null | undefined;
  port: number | null | undefined;
}

export interface SqlCall extends SqlServer {
  sql: unknown;
  /** Its parameters. They are never recorded, but help to find them in the text of an error. */
  values?: unknown;
}

const MAX_REMEMBERED_LENGTH = 2048;
const MASKERS = {
  postgresql: remembering(MAX_REMEMBERED_LENGTH, (sql) => maskSql(sql, 'postgresql')),
  mysql: remembering(MAX_REMEMBERED_LENGTH, (sql) => maskSql(sql, 'mysql')),
};

function masked(sql: unknown, dialect: Dialect): MaskedSql | undefined {
  return typeof sql === 'string' ? MASKERS[dialect](sql) : undefined;
}

/** For a statement, and for the wait for its connection. */
export function serverAttributes(dialect: Dialect, { database, host, port }: SqlServer): Attributes {
  return {
    'db.system.name': dialect,
    'db.namespace': database || undefined,
    'server.address': host ?? undefined,
    'server.port': port ?? undefined,
  };
}

/** `read` finds the call in a library's event, and `statusOf` the server's code in its error. */
export function sqlSpans<Event extends { error?: unknown }>(
  dialect: Dialect,
  read: (event: Event) => SqlCall,
  statusOf: (error: unknown) => unknown,
): SpanRule<Event> {
  return {
    kind: 'CLIENT',
    isDatabase: true,
    name(event): string {
      const { sql, database } = read(event);
      return masked(sql, dialect)?.summary ?? (database || dialect);
    },
    attributes(event): Attributes {
      const call = read(event);
      const query = masked(call.sql, dialect);
      const attributes = serverAttributes(dialect, call);
      attributes['db.query.summary'] = query?.summary;
      attributes['db.query.text'] = query?.text;
      return attributes;
    },
    maskError(error, event) {
      const { sql, values } = read(event);
      const statement =
        typeof sql === 'string' ? { text: sql, masked: masked(sql, dialect)?.text ?? '', values } : undefined;
      return { message: withoutValues(error), statement };
    },
    onEnd(span, { error }): void {
      const status = error ? statusOf(error) : undefined;
      if (status) span.setAttribute('db.response.status_code', String(status));
    },
  };
}

/** PostgreSQL's own errors have a severity. A connection's errors have a `code` too, which is not the server's. */
export function sqlStateOf(error: unknown): unknown {
  return safeGet(error, 'severity') && safeGet(error, 'code');
}
