// postgres (Postgres.js) 4.0 and newer.
import type { Toolkit } from '../toolkit.js';
import { sqlSpans, sqlStateOf } from './sql-spans.js';

interface Query {
  query: string | null;
  database: string;
  host: string | null;
  port: number | null;
  error?: unknown;
}

export function postgres(toolkit: Toolkit): void {
  const spans = sqlSpans<Query>(
    'postgresql',
    ({ query, database, host, port }) => ({ sql: query, database, host, port }),
    sqlStateOf,
  );
  toolkit.traceChannel<Query>('postgres:query', {
    ...spans,
    // The server, and the text of a query that is made of fragments, are known only once it has a connection.
    onEnd(span, event): void {
      span.updateName(spans.name(event)).setAttributes(spans.attributes(event) ?? {});
      spans.onEnd(span, event);
    },
  });
  toolkit.detachChannel('postgres:connect');
}
