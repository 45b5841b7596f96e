// ioredis is traced through `sendCommand`. Its channel costs more, announces a command only when it is written, and
// hides an unhandled rejection, so it is left for bundles.
import { safeGet } from '../../../runtime/safe-get.js';
import {
  type Call,
  type Library,
  type MethodSource,
  type ModuleFiles,
  operations,
  type Seam,
  type Tools,
} from '../../library.js';
import { callerOf, eventOf, noteCaller, type Pipeline, watchCommand } from './commands.js';
import { bindCallback, runOnConnection } from './connections.js';
import { COMMAND_SPANS, type CommandEvent } from './spans.js';

// The first of each is today's name, and the others are those of version 4.
const REDIS = ['ioredis/built/Redis.js', 'ioredis/built/redis/index.js', 'ioredis/built/redis.js'] as const;
const PIPELINE = ['ioredis/built/Pipeline.js', 'ioredis/built/pipeline.js'] as const;
const CLUSTER = ['ioredis/built/cluster/index.js'] as const;

function classIn(exports: unknown): unknown {
  return safeGet(exports, 'default') ?? exports;
}

function seam(file: readonly string[], name: string): Seam {
  return { file, method: (exports: unknown) => [safeGet(classIn(exports), 'prototype'), name] };
}

function sendCommandIn(file: readonly string[]): MethodSource<CommandEvent> {
  return { ...seam(file, 'sendCommand'), event: eventOf, parent: callerOf, watch: watchCommand };
}

/** An automatic pipeline serves many callers, and each starts the next. `exec` in a transaction only queues EXEC. */
function execOnConnection(pipeline: Pipeline, args: unknown[], tools: Tools): Call | undefined {
  const mayBeShared = pipeline.redis.options.enableAutoPipelining && pipeline._transactions === 0;
  return mayBeShared ? runOnConnection(pipeline, args, tools) : undefined;
}

/** The default export is the class `Redis`, with the other classes as its properties. */
function fromModule(module: object): ModuleFiles | string {
  const Redis = safeGet(module, 'Redis') ?? classIn(module);
  const exported = (name: string): unknown => safeGet(module, name) ?? safeGet(Redis, name);
  if (typeof exported('Pipeline') !== 'function') return 'an object with Pipeline()';
  // The other seams are of no use without the client's, and would take the channel away.
  if (typeof Redis !== 'function') return { files: {} };
  return {
    files: { [REDIS[0]]: Redis, [PIPELINE[0]]: exported('Pipeline'), [CLUSTER[0]]: exported('Cluster') },
  };
}

export const ioredis: Library = {
  operations: [
    // Not `ioredis:batch`: a transaction's commands are announced here too, from MULTI to EXEC.
    operations(COMMAND_SPANS, sendCommandIn(REDIS), sendCommandIn(CLUSTER), {
      channel: 'ioredis:command',
      since: '5.11',
    }),
  ],
  patches: [
    { ...seam(REDIS, 'connect'), onCall: runOnConnection },
    // From 5.11, `connect` calls this through its channel, which gives it an empty context.
    { ...seam(REDIS, '_connect'), onCall: runOnConnection, isOptional: true },
    { ...seam(PIPELINE, 'sendCommand'), onCall: noteCaller },
    { ...seam(PIPELINE, 'exec'), onCall: execOnConnection },
    { ...seam(CLUSTER, 'connect'), onCall: runOnConnection },
    { ...seam(CLUSTER, 'refreshSlotsCache'), onCall: runOnConnection },
    // Pipelines wait here until the slots are known.
    { ...seam(CLUSTER, 'delayUntilReady'), onCall: bindCallback, isOptional: true },
  ],
  setUp: (tools) => tools.detachChannel('ioredis:connect'),
  fromModule,
};
