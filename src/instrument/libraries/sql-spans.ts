// What the SQL clients' spans have in common, by the database conventions.
import { type Attributes, SpanKind } from '@opentelemetry/api';
import { maskError } from '../../masking/error.js';
import { type Dialect, type MaskedSql, maskSql } from '../../masking/sql.js';
import { safeGet } from '../../runtime/safe-get.js';
import { copyText } from '../../runtime/text.js';
import type { ChannelSpanOptions } from '../operation.js';

export interface SqlCall {
  sql: unknown;
  database: string | null | undefined;
  host: string | null | undefined;
  port: number | null | undefined;
}

// An app sends the same few statements again and again.
const MAX_REMEMBERED = 256;
const MAX_REMEMBERED_LENGTH = 2048;
const remembered = { postgresql: new Map<string, MaskedSql>(), mysql: new Map<string, MaskedSql>() };

function masked(sql: unknown, dialect: Dialect): MaskedSql | undefined {
  if (typeof sql !== 'string') return undefined;
  if (sql.length > MAX_REMEMBERED_LENGTH) return maskSql(sql, dialect);
  const known = remembered[dialect];
  const hit = known.get(sql);
  if (hit !== undefined) return hit;
  if (known.size >= MAX_REMEMBERED) known.clear();
  const own = copyText(sql);
  const result = maskSql(own, dialect);
  known.set(own, result);
  return result;
}

/** `read` finds the call in a library's event, and `statusOf` the server's code in its error. */
export function sqlSpans<Event extends { error?: unknown }>(
  dialect: Dialect,
  read: (event: Event) => SqlCall,
  statusOf: (error: unknown) => unknown,
): Required<Omit<ChannelSpanOptions<Event>, 'name'>> & { name(event: Event): string } {
  return {
    kind: SpanKind.CLIENT,
    name(event): string {
      const { sql, database } = read(event);
      return masked(sql, dialect)?.summary ?? (database || dialect);
    },
    attributes(event): Attributes {
      const { sql, database, host, port } = read(event);
      const query = masked(sql, dialect);
      return {
        'db.system.name': dialect,
        'db.namespace': database || undefined,
        'db.query.summary': query?.summary,
        'db.query.text': query?.text,
        'server.address': host ?? undefined,
        'server.port': port ?? undefined,
      };
    },
    error: maskError,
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
