// redis (node-redis) 5.12 and newer.
import type { Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

export function redis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args.slice(1));
  toolkit.traceChannel('node-redis:command', spans);
  toolkit.traceChannel('node-redis:batch', spans);
  toolkit.detachChannel('node-redis:connect');
}
