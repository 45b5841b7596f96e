// mysql2 3.20 and newer.

import { peek } from '../../runtime/text.js';
import type { Toolkit } from '../toolkit.js';
import { sqlSpans } from './sql-spans.js';

interface Query {
  query: string;
  database: string;
  serverAddress: string;
  serverPort: number | undefined;
  error?: unknown;
}

export function mysql2(toolkit: Toolkit): void {
  const spans = sqlSpans<Query>(
    'mysql',
    (event) => ({
      sql: event.query,
      database: event.database,
      host: event.serverAddress,
      port: event.serverPort,
    }),
    (error) => peek(error, 'sqlState') !== undefined && peek(error, 'errno'),
  );
  toolkit.traceChannel('mysql2:query', spans);
  toolkit.traceChannel('mysql2:execute', spans);
  // Not `mysql2:connect`: with a subscriber there, mysql2 swallows a failure to connect that has no listener.
  toolkit.detachChannel('mysql2:pool:connect');
}
