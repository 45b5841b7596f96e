// mysql2 3.20 and newer.

import { safeGet } from '../../runtime/safe-get.js';
import { onlyOnce, type Toolkit } from '../toolkit.js';
import { type Query, watchCommands } from './mysql2-commands.js';
import { sqlSpans } from './sql-spans.js';

export function mysql2(toolkit: Toolkit): void {
  const spans = sqlSpans<Query>(
    'mysql',
    (event) => ({
      sql: event.query,
      database: event.database,
      host: event.serverAddress,
      port: event.serverPort,
    }),
    (error) => safeGet(error, 'sqlState') !== undefined && safeGet(error, 'errno'),
  );
  const onLoaded = onlyOnce(() => watchCommands(toolkit, spans));
  if (toolkit.options.modules?.mysql2) onLoaded();
  for (const channel of ['mysql2:query', 'mysql2:execute']) {
    toolkit.traceChannel(channel, spans);
    toolkit.subscribe(`tracing:${channel}:start`, onLoaded);
  }
  // Not `mysql2:connect`: with a subscriber there, mysql2 swallows a failure to connect that has no listener.
  toolkit.detachChannel('mysql2:pool:connect', onLoaded);
}
