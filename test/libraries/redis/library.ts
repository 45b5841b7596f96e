import { DATABASE_KEYS, getAndExists, redisOn } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['redis'],
  expected({ atLeast, ports }) {
    const command = redisOn(ports.redis);
    const hasPools = atLeast('5');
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
        hash: ['HSET'],
        transaction: ['MULTI'],
        'failing transaction': ['MULTI!'],
        pipeline: ['PIPELINE'],
      },
      attributes: {
        set: command('SET user ?'),
        script: command('EVAL ? ? ?'),
        connect: { ...command('GET user'), 'db.namespace': '3' },
        transaction: command('MULTI', 2),
        pipeline: command('PIPELINE', 2),
      },
      failures: {
        'wrong type': ['WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
        'quoting error': ['ERR', 'ERR', 'ERR unknown command ?'],
        // Which of two errors the app gets.
        'failing transaction':
          atLeast('4.7') && !hasPools
            ? ['EXECABORT', 'EXECABORT', 'Transaction discarded']
            : ['ERR', 'ERR', 'ERR unknown command ?'],
      },
      quotesSecret: 'quoting error',
      routes: { promises: getAndExists, ...(hasPools && { pool: getAndExists, tasks: getAndExists }) },
      whileDown: 'wait',
      // The pool of 5.0 leaves a task's rejection unhandled.
      haltsWhenIdle: hasPools && !atLeast('5.11'),
      disabling: {
        wrapped: hasPools
          ? ['connect', 'sendCommand', '_executeMulti', 'pool.execute']
          : ['connect', 'multiExecutor'],
        subscribed: ['node-redis:connect'],
        underWay: ['GET'],
      },
      mishaps: {
        'an unhandled rejection': 'unknown command',
        'a connection with no error listener': 'out of range',
      },
      official: {
        scope: '@opentelemetry/instrumentation-redis',
        scenario: 'get',
        comparedKeys: DATABASE_KEYS,
        compared: {
          get: {},
          set: { 'db.query.text': { ours: 'SET user ?', theirs: 'SET user [1 other arguments]' } },
        },
      },
    };
  },
} satisfies Library;
