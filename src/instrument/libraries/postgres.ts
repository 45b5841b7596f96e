// postgres (Postgres.js) 4.0 and newer.

import { sqlSpans, sqlStateOf } from '../conventions/sql.js';
import { type Library, operations, type SpanRule } from '../library.js';

interface Query {
  query: string | null;
  database: string;
  host: string | null;
  port: number | null;
  error?: unknown;
}

const SQL = sqlSpans<Query>(
  'postgresql',
  ({ query, database, host, port }) => ({ sql: query, database, host, port }),
  sqlStateOf,
);

const SPANS: SpanRule<Query> = {
  ...SQL,
  // The server, and the text of a query that is made of fragments, are known only once it has a connection.
  onEnd(span, event): void {
    span.updateName(SQL.name(event)).setAttributes(SQL.attributes?.(event) ?? {});
    SQL.onEnd?.(span, event);
  },
};

export const postgres: Library = {
  operations: [operations(SPANS, { channel: 'postgres:query', since: '4' })],
  setUp: (tools) => tools.detachChannel('postgres:connect'),
};
