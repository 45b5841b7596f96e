import { type RedisEvent, redisSpans } from '../conventions/redis.js';
import { type Library, operations } from '../library.js';

const SPANS = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args.slice(1));

export const redis: Library = {
  operations: [
    operations(
      SPANS,
      { channel: 'node-redis:command', since: '5.12' },
      { channel: 'node-redis:batch', since: '5.12' },
    ),
  ],
  setUp: (tools) => tools.detachChannel('node-redis:connect'),
};
