// ioredis 5.11 and newer.
import type { Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

export function ioredis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args);
  toolkit.traceChannel('ioredis:command', spans);
  toolkit.traceChannel('ioredis:batch', spans);
  toolkit.detachChannel('ioredis:connect');
}
