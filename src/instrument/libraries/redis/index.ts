// node-redis. A pool, a cluster, a sentinel and the legacy mode all send through a plain client, which has the spans.
import { type Call, defineLibrary, detach, type Hook } from '../../../instrument.js';
import {
  BATCH,
  CLIENT,
  CLUSTER,
  type Client,
  COMMAND,
  CONNECT,
  endWithReply,
  LISTENING,
  noteDatabase,
  traceCommand,
  waitForClient,
} from './commands.js';
import version4 from './version-4.js';

function sendCommand(call: Call<Client>): void {
  const [args] = call.args;
  if (Array.isArray(args)) traceCommand(call, COMMAND, { client: call.self, args });
}

function batch(name: string): Hook<Client> {
  return (call) => {
    const [commands, database] = call.args as [unknown[], unknown];
    const operation = call.start(BATCH, { client: call.self, args: [name], batchSize: commands.length });
    call.after((promise) => endWithReply(operation, promise, database));
  };
}

const POOL = 'dist/lib/client/pool.js';
const SENTINEL = 'dist/lib/sentinel/index.js';
const MULTI_DB = 'dist/lib/multi-db/manager.js';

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
function classOf(instance: object | null | undefined, key: string): unknown {
  if (!instance) return undefined;
  return Object.hasOwn(instance, key) ? instance.constructor : classOf(Object.getPrototypeOf(instance), key);
}

/** Older versions export no classes. An instance shows its class, and opens nothing until it is told to connect. */
function fromModule(redis: Exports): Record<string, unknown> | undefined {
  const pool = redis.RedisClientPool ?? classOf(redis.createClient?.().createPool?.(), 'execute');
  if (typeof pool !== 'function') return undefined;
  const client = redis.RedisClient ?? classOf(redis.createClient?.(), 'connect');
  const cluster = redis.RedisCluster ?? classOf(redis.createCluster?.({ rootNodes: [] }), 'connect');
  const sentinel =
    redis.RedisSentinel ?? classOf(redis.createSentinel?.({ name: '', sentinelRootNodes: [] }), 'connect');
  // Its `connect` calls that of its manager, which is not exported.
  const multiDb = classOf(redis.createMultiDbClient?.({ databases: [{ options: {} }] }).client, 'connect');
  return {
    [CLIENT]: client,
    [POOL]: { RedisClientPool: pool },
    [CLUSTER]: cluster,
    [SENTINEL]: sentinel,
    [MULTI_DB]: multiDb && { MultiDbManager: multiDb },
  };
}

export default [
  ...version4,
  defineLibrary({
    package: '@redis/client',
    versions: { since: '5' },
    files: {
      [CLIENT]: {
        'default.prototype.sendCommand': sendCommand,
        'default.prototype._executeMulti': batch('MULTI'),
        'default.prototype._executePipeline': batch('PIPELINE'),
        'default.prototype.reset?': ({ self }: Call<Client>) =>
          noteDatabase(self, self.options?.database ?? 0),
        ...LISTENING,
        ...CONNECT,
      },
      [POOL]: { 'RedisClientPool.prototype.execute': waitForClient },
      [CLUSTER]: CONNECT,
      [SENTINEL]: CONNECT,
      [MULTI_DB]: { 'MultiDbManager.prototype.connect?': detach },
    },
    fromModule,
  }),
];
