// Where node-redis has its classes: in the files of its client package, and in the exports that an app hands over.
import { safeGet } from '../../../runtime/safe-get.js';
import type { ModuleFiles } from '../../library.js';

/** The second is its name in redis 4.0. Both have the version 1 in redis 4. */
const inPackages = (file: string): [string, string] => [
  `@redis/client/dist/lib/${file}`,
  `@node-redis/client/dist/lib/${file}`,
];

export const CLIENT = inPackages('client/index.js');
export const QUEUE = inPackages('client/commands-queue.js');
export const POOL = inPackages('client/pool.js');
export const CLUSTER = inPackages('cluster/index.js');
export const SENTINEL = inPackages('sentinel/index.js');
export const MULTI_DB = inPackages('multi-db/manager.js');

type Create = (options?: object) => object;

interface Exports {
  RedisClient?: unknown;
  RedisClientPool?: unknown;
  RedisCluster?: unknown;
  RedisSentinel?: unknown;
  createClient?: () => { createPool?: Create };
  createCluster?: Create;
  createSentinel?: Create;
  createMultiDbClient?(options: object): { client: object };
}

/** The class that gives `instance` its method `key`. */
function classOf(instance: unknown, key: string): unknown {
  for (
    let owner = instance;
    typeof owner === 'object' && owner !== null;
    owner = Object.getPrototypeOf(owner)
  )
    if (Object.hasOwn(owner, key)) return owner.constructor;
  return undefined;
}

/**
 * A client of redis 4 has its queue in a private field, which is compiled to a WeakMap. Nothing else leads to that
 * class, so we look on while one client is constructed.
 */
function queueClassOf(createClient: Create): unknown {
  const { set } = WeakMap.prototype;
  let found: unknown;
  Reflect.set(
    WeakMap.prototype,
    'set',
    function (this: WeakMap<object, unknown>, key: object, value: unknown) {
      found ??= classOf(value, 'addCommand');
      return set.call(this, key, value);
    },
  );
  try {
    createClient();
  } finally {
    Reflect.set(WeakMap.prototype, 'set', set);
  }
  return found;
}

/** Older versions export no classes. An instance shows its class, and opens nothing until it is told to connect. */
export function fromModule(redis: Exports): ModuleFiles | string {
  const client = redis.RedisClient ?? classOf(redis.createClient?.(), 'connect');
  const pool = redis.RedisClientPool ?? classOf(redis.createClient?.().createPool?.(), 'execute');
  const isVersion4 = safeGet(safeGet(client, 'prototype'), 'multiExecutor') !== undefined;
  const queue = isVersion4 && redis.createClient ? queueClassOf(redis.createClient) : undefined;
  if (typeof (isVersion4 ? queue : pool) !== 'function')
    return 'an object with RedisClientPool(), or all exports of redis 4 or 5';
  const cluster = redis.RedisCluster ?? classOf(redis.createCluster?.({ rootNodes: [] }), 'connect');
  const sentinel =
    redis.RedisSentinel ?? classOf(redis.createSentinel?.({ name: '', sentinelRootNodes: [] }), 'connect');
  // Its `connect` calls that of its manager, which is not exported.
  const multiDb = classOf(redis.createMultiDbClient?.({ databases: [{ options: {} }] }).client, 'connect');
  return {
    files: {
      [CLIENT[0]]: client && { default: client },
      [QUEUE[0]]: queue && { default: queue },
      [MULTI_DB[0]]: multiDb && { MultiDbManager: multiDb },
      [POOL[0]]: pool && { RedisClientPool: pool },
      [CLUSTER[0]]: cluster && { default: cluster },
      [SENTINEL[0]]: sentinel && { default: sentinel },
    },
    like: isVersion4 ? { '@redis/client': '1' } : {},
  };
}
