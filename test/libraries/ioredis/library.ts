import { getAndExists, redisOn } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['redis'],
  expected({ ports }) {
    const command = redisOn(ports.redis);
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
        'failure in a transaction': ['EXEC!', 'GET', 'LPUSH', 'MULTI'],
        pipeline: ['GET', 'LPUSH!'],
        'key prefix': ['HGET'],
        'buffer key': ['SET'],
        'huge arguments': ['DEL'],
        'no arguments': ['GET!'],
      },
      attributes: {
        set: command('SET user ?'),
        script: command('EVAL ? ? ?'),
        connect: { ...command('GET user'), 'db.namespace': '3' },
        hash: command('HMSET profile ? ?'),
        'key prefix': command('HGET shop:profile ?'),
        'buffer key': command('SET bytes ?'),
        'huge arguments': command(`DEL ${'k'.repeat(256)} ? ? ? ? ? ? ?`),
      },
      failures: {
        'wrong type': ['WRONGTYPE', 'WRONGTYPE', 'the wrong kind of value'],
        'quoting error': ['ERR', 'ERR', 'ERR unknown command ?'],
      },
      quotesSecret: 'quoting error',
      routes: { promises: getAndExists, callbacks: getAndExists, pipelines: getAndExists },
      whileDown: 'wait',
      disabling: {
        wrapped: ['Redis.sendCommand', 'Redis.connect', 'Pipeline.sendCommand', 'Cluster.sendCommand'],
        subscribed: [],
        underWay: ['GET'],
      },
      mishaps: {
        'a callback that throws': 'the callback failed',
        'an unhandled rejection': 'unknown command',
      },
      withoutModules: { trees: { get: [] } },
    };
  },
} satisfies Library;
