import { safeGet } from '../../runtime/safe-get.js';
import { sqlSpans } from '../conventions/sql.js';
import { type Library, operations } from '../library.js';

interface Query {
  query: string;
  database: string;
  serverAddress: string;
  serverPort: number | undefined;
  error?: unknown;
}

const SPANS = sqlSpans<Query>(
  'mysql',
  (event) => ({
    sql: event.query,
    database: event.database,
    host: event.serverAddress,
    port: event.serverPort,
  }),
  (error) => safeGet(error, 'sqlState') !== undefined && safeGet(error, 'errno'),
);

export const mysql2: Library = {
  operations: [
    operations(
      SPANS,
      { channel: 'mysql2:query', since: '3.20' },
      { channel: 'mysql2:execute', since: '3.20' },
    ),
  ],
  // Not `mysql2:connect`: with a subscriber there, mysql2 swallows a failure to connect that has no listener.
  setUp: (tools) => tools.detachChannel('mysql2:pool:connect'),
};
