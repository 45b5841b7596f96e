import { type RedisEvent, redisSpans } from '../conventions/redis.js';
import { type Library, operations } from '../library.js';

const SPANS = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args);

export const ioredis: Library = {
  // Not `ioredis:batch`: a transaction's commands are announced here too, from MULTI to EXEC.
  operations: [operations(SPANS, { channel: 'ioredis:command', since: '5.11' })],
  setUp: (tools) => tools.detachChannel('ioredis:connect'),
};
