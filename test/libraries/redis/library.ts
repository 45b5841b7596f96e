import { DATABASE_KEYS, getAndExists, redisOn } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['redis'],
  expected({ atLeast, ports }) {
    const command = redisOn(ports.redis);
    const hasPools = atLeast('5');
    return {
      everySetup: atLeast('6.4') || (atLeast('4.7') && !hasPools),
      notIn: hasPools ? {} : { bundle: 'its exports do not lead to its commands' },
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
        'failing command in a transaction': ['MULTI!'],
        'watched key': ['MULTI!', 'SET', 'WATCH'],
        closed: ['GET!', 'SELECT!', 'SET!'],
        buffers: ['SET'],
        'huge key': ['EXISTS'],
        'many arguments': ['EXISTS'],
        select: ['GET', 'SELECT'],
        'before connecting': ['GET'],
        legacy: ['GET', 'in callback'],
        ...(atLeast('5.11') && { 'full pool': ['wait for connection!'] }),
        listener: ['PUBLISH', 'SUBSCRIBE'],
        ...(atLeast('4.7') && { 'ping interval': [] }),
        ...(atLeast('6.4') && { 'several databases': ['GET'] }),
      },
      outsideTraces: ['in listener'],
      attributes: {
        set: command('SET user ?'),
        script: command('EVAL ? ? ?'),
        connect: { ...command('GET user'), 'db.namespace': '3' },
        'before connecting': { ...command('GET user'), 'db.namespace': '3' },
        buffers: command('SET bytes ?'),
        'huge key': command(`EXISTS ${'k'.repeat(256)}`),
        'many arguments': command('EXISTS missing ? ? ? ? ? ? ?'),
        transaction: command('MULTI', 2),
        pipeline: command('PIPELINE', 2),
      },
      failures: {
        'wrong type': ['WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
        'quoting error': ['ERR', 'ERR', 'ERR unknown command ?'],
        'failing command in a transaction': ['WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
        // Which of two errors the app gets.
        'failing transaction':
          atLeast('4.7') && !hasPools
            ? ['EXECABORT', 'EXECABORT', 'Transaction discarded']
            : ['ERR', 'ERR', 'ERR unknown command ?'],
      },
      quotesSecret: 'quoting error',
      routes: {
        promises: getAndExists,
        ...(hasPools ? { pool: getAndExists, tasks: getAndExists } : { isolated: getAndExists }),
      },
      whileDown: 'wait',
      // The pool of 5.0 leaves a task's rejection unhandled.
      haltsWhenIdle: hasPools && !atLeast('5.11'),
      disabling: {
        wrapped: hasPools
          ? ['connect', 'sendCommand', '_executeMulti', 'pool.execute']
          : ['connect', 'sendCommand', 'multiExecutor'],
        subscribed: [],
        underWay: ['GET'],
      },
      mishaps: {
        'an unhandled rejection': 'unknown command',
        'a connection with no error listener': 'out of range',
      },
      withoutModules: atLeast('5.12') ? { trees: { get: [] } } : undefined,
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
