import { DATABASE_KEYS, getAndExists, redisOn } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['redis'],
  expected({ atLeast, ports }) {
    const command = redisOn(ports.redis);
    const hasChannels = atLeast('5.11');
    const unhandled = { 'an unhandled rejection': 'unknown command' };
    return {
      trees: {
        set: ['SET'],
        get: ['GET'],
        script: ['EVAL'],
        'wrong type': ['LPUSH!'],
        'quoting error': ['NONSENSE!'],
        password: ['AUTH!'],
        stream: ['HSCAN'],
        connect: ['GET'],
        hash: ['HMSET'],
        callback: ['GET', 'in callback'],
        transaction: ['EXEC', 'GET', 'MULTI', 'SET'],
        'failing transaction': ['EXEC!', 'GET', 'MULTI', 'NONSENSE!'],
        pipeline: ['GET', 'LPUSH!'],
      },
      attributes: {
        set: command('SET user ?'),
        script: command('EVAL ? ? ?'),
        connect: { ...command('GET user'), 'db.namespace': '3' },
        hash: command('HMSET profile ? ?'),
      },
      failures: {
        'wrong type': ['WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
        'quoting error': ['ERR', 'ERR', 'ERR unknown command ?'],
      },
      quotesSecret: 'quoting error',
      routes: { promises: getAndExists, callbacks: getAndExists },
      whileDown: 'wait',
      disabling: { wrapped: [], subscribed: ['ioredis:command'], underWay: ['GET'] },
      mishaps: { 'a callback that throws': 'the callback failed', ...(hasChannels ? {} : unhandled) },
      swallowedMishaps: hasChannels ? unhandled : {},
      official: {
        scope: '@opentelemetry/instrumentation-ioredis',
        scenario: 'get',
        comparedKeys: DATABASE_KEYS,
        compared: {
          get: {
            'db.operation.name': { ours: 'GET', theirs: 'get' },
            'db.query.text': { ours: 'GET user', theirs: 'get user' },
          },
        },
      },
    };
  },
} satisfies Library;
