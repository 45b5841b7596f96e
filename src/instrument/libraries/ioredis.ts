// ioredis 5.11 and newer.
import type { Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

export function ioredis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args);
  // Not `ioredis:batch`: a transaction's commands are announced here too, from MULTI to EXEC.
  toolkit.traceChannel('ioredis:command', spans);
  toolkit.detachChannel('ioredis:connect');
}
