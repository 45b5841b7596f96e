// A pool calls back in the context of the connection, or of whoever released it.
import { serverAttributes } from '../../conventions/sql.js';
import type { Call, Tools } from '../../library.js';
import { type Config, serverOf } from './commands.js';

interface Pool {
  config: { connectionConfig: Config };
  _connectionQueue: { length: number; get(index: number): object };
}

/** When it loses a connection, a pool asks itself again for a caller in its queue, whose wait is timed already. */
const queued = new WeakSet<object>();

export function waitForConnection(pool: Pool, args: unknown[], tools: Tools): Call {
  const [callback] = args;
  if (typeof callback === 'function' && !queued.has(callback)) {
    const waited = tools.waitForConnection(() =>
      serverAttributes('mysql', serverOf(pool.config.connectionConfig)),
    );
    let isOver = false;
    args[0] = tools.bind(function (this: unknown, ...results: unknown[]): unknown {
      if (!isOver) waited(results[0]);
      isOver = true;
      return callback.apply(this, results);
    });
  }
  return {
    // A connection outlives the request that opened it.
    context: tools.outsideTrace(),
    returned(result): unknown {
      // Read from the queue, since mysql2 wraps the callback where its channel has a subscriber.
      const queue = pool._connectionQueue;
      if (queue.length > 0) queued.add(queue.get(queue.length - 1));
      return result;
    },
  };
}
