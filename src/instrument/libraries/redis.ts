// redis (node-redis) 5.12 and newer.
import { builtin } from '../../runtime/builtin.js';
import { resolveInstalled } from '../../runtime/installed.js';
import { peek } from '../../runtime/text.js';
import { bindHere } from '../channels.js';
import type { Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

/** The pool's prototype in each copy that the app has loaded. None is found in a bundle. */
function loadedPools(): Set<object> {
  const pools = ['redis', '@redis/client']
    .flatMap((name) => resolveInstalled(name))
    .map((path) => builtin('node:module').createRequire(path).cache[path]?.exports)
    .map((loaded) => peek(peek(loaded, 'RedisClientPool'), 'prototype'));
  return new Set(pools.filter(Boolean) as object[]);
}

/** A pool runs a task that had to wait in the context of the task before it, and has no channel to prevent that. */
function bindPoolTasks(toolkit: Toolkit): void {
  for (const pool of loadedPools())
    toolkit.wrap(pool, 'execute', (self, args, execute) => execute.apply(self, args.map(bindHere)));
}

export function redis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args.slice(1));
  toolkit.traceChannel('node-redis:command', spans);
  toolkit.traceChannel('node-redis:batch', spans);
  toolkit.detachChannel('node-redis:connect');
  // At the first connection, so that an app which does not use the library never loads it.
  let hasConnected = false;
  toolkit.subscribe('tracing:node-redis:connect:start', () => {
    if (!hasConnected) bindPoolTasks(toolkit);
    hasConnected = true;
  });
}
