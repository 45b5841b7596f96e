// node-redis. A pool, a cluster, a sentinel and the legacy mode all send through a plain client, which has the spans.
import {
  type Call,
  type Library,
  type MethodSource,
  operations,
  type SpanRule,
  type Tools,
} from '../../library.js';
import {
  Batch,
  type Client,
  Command,
  noteDatabase,
  type Sent,
  SPANS,
  watchCommand,
  watchReply,
} from './events.js';
import { CLIENT, CLUSTER, fromModule, MULTI_DB, POOL, SENTINEL } from './files.js';
import { BATCHES, connecting, MEET_CLIENT, QUEUED_COMMANDS, QueuedCommand } from './version-4.js';

const COMMAND_SPANS: SpanRule<Sent> = {
  ...SPANS,
  onEnd(span, event): void {
    if (event instanceof QueuedCommand && event.isEarly) span.setAttributes(SPANS.attributes?.(event) ?? {});
    SPANS.onEnd?.(span, event);
  },
};

function batches(method: string, mode: Batch['batchMode']): MethodSource<Sent> {
  return {
    file: CLIENT,
    method: `default.prototype.${method}`,
    since: '5',
    event: (client: Client, [commands]) => new Batch(client, mode, (commands as unknown[]).length),
    watch: (operation, _client, [, database]) => watchReply(operation, database),
  };
}

/** A connection and its timers outlive the request that opened it. Another tracer's span for it needs its parent. */
function connectOutsideTrace(client: Client, _args: unknown[], tools: Tools): Call | undefined {
  return tools.isElsewhere() ? undefined : { context: connecting(client, tools.outsideTrace()) };
}

/** A pool runs a task that had to wait in the context of the task before it. */
function bindTask(_pool: unknown, args: unknown[], tools: Tools): undefined {
  args[0] = tools.bind(args[0]);
}

function noteReset(client: Client): undefined {
  noteDatabase(client, client.options?.database ?? 0);
}

export const redis: Library = {
  operations: [
    operations<Sent>(
      COMMAND_SPANS,
      QUEUED_COMMANDS,
      {
        file: CLIENT,
        method: 'default.prototype.sendCommand',
        since: '5',
        event: (client: Client, [args]) => (Array.isArray(args) ? new Command(client, args) : undefined),
        watch: watchCommand,
      },
      { channel: 'node-redis:command', package: '@redis/client', since: '5.12' },
    ),
    operations<Sent>(
      SPANS,
      BATCHES,
      batches('_executeMulti', 'MULTI'),
      batches('_executePipeline', 'PIPELINE'),
      {
        channel: 'node-redis:batch',
        package: '@redis/client',
        since: '5.12',
      },
    ),
  ],
  patches: [
    MEET_CLIENT,
    {
      file: MULTI_DB,
      method: 'MultiDbManager.prototype.connect',
      isOptional: true,
      onCall: connectOutsideTrace,
    },
    {
      file: [...CLIENT, ...CLUSTER, ...SENTINEL],
      method: 'default.prototype.connect',
      onCall: connectOutsideTrace,
    },
    { file: CLIENT, method: 'default.prototype.reset', since: '5', isOptional: true, onCall: noteReset },
    { file: POOL, method: 'RedisClientPool.prototype.execute', since: '5', onCall: bindTask },
  ],
  setUp: (tools) => tools.detachChannel('node-redis:connect'),
  fromModule,
};
