// redis (node-redis) 5.12 and newer.

import { loadedCopies } from '../../runtime/installed.js';
import { bindHere } from '../channels.js';
import { onlyOnce, type Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

/** A pool runs a task that had to wait in the context of the task before it, and has no channel to prevent that. */
function bindPoolTasks(toolkit: Toolkit): void {
  for (const pool of toolkit.prototypesOf('RedisClientPool', () => loadedCopies('redis', '@redis/client')))
    toolkit.wrap(pool, 'execute', (self, args, execute) => execute.apply(self, args.map(bindHere)));
}

export function redis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args.slice(1));
  toolkit.traceChannel('node-redis:command', spans);
  toolkit.traceChannel('node-redis:batch', spans);
  toolkit.detachChannel(
    'node-redis:connect',
    onlyOnce(() => bindPoolTasks(toolkit)),
  );
}
