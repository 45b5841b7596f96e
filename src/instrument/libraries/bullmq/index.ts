// BullMQ is traced through its classes. The context joins a job only as that is serialized, so the app's options,
// the jobs that it gets back, and whatever BullMQ derives from them are as they are untraced.

import { safeGet } from '../../../runtime/safe-get.js';
import { settleByHandler } from '../../conventions/broker-calls.js';
import {
  type Call,
  type Library,
  type MethodSource,
  type ModuleFiles,
  type Operation,
  operations,
  type Seam,
  type Tools,
} from '../../library.js';
import { type Connected, hasOwnTelemetry, hostsOf } from './connections.js';
import { type Job, takesContext, withMetadata } from './jobs.js';
import {
  appContext,
  asOwnWork,
  attempts,
  contextFor,
  emitToApp,
  hideFirstWrite,
  openConnection,
  outsideTraces,
  ownWorkUnderWay,
  traceForApp,
} from './own-work.js';
import { PROCESS_SPANS, type Processing, SEND_SPANS, type Sending } from './spans.js';

const FILES = {
  ChildPool: 'child-pool',
  FlowProducer: 'flow-producer',
  Job: 'job',
  Queue: 'queue',
  QueueBase: 'queue-base',
  QueueEvents: 'queue-events',
  RedisConnection: 'redis-connection',
  Worker: 'worker',
};

type ClassName = keyof typeof FILES;

function fileOf(name: ClassName, build: 'cjs' | 'esm'): string {
  return `bullmq/dist/${build}/classes/${FILES[name]}.js`;
}

/** Only bundlers take the ES build. */
function seam(name: ClassName, method: string): Seam {
  return { file: fileOf(name, 'cjs'), esFile: fileOf(name, 'esm'), method: `${name}.prototype.${method}` };
}

function watchSending(operation: Operation<Sending>, owner: Connected, _args: unknown[], tools: Tools): Call {
  const returned = (result: unknown): unknown => operation.settleByResult(result);
  if (hasOwnTelemetry(owner)) return { returned };
  const headers = tools.headersOf(operation, () => hostsOf(owner));
  const metadata = Object.keys(headers).length > 0 ? JSON.stringify(headers) : undefined;
  return { context: contextFor({ appContext: operation.parent, metadata }, tools), returned };
}

function sending(
  name: ClassName,
  method: string,
  describe: (owner: Connected, first: unknown) => Omit<Sending, 'owner'>,
): MethodSource<Sending> {
  return {
    ...seam(name, method),
    event: (owner: Connected, [first]) => ({ owner, ...describe(owner, first) }),
    watch: watchSending,
  };
}

function countOf(list: unknown): number | undefined {
  return Array.isArray(list) ? list.length : undefined;
}

function sharedQueueOf(flows: unknown): unknown {
  const names = new Set(Array.isArray(flows) ? flows.map((flow) => safeGet(flow, 'queueName')) : []);
  return names.size === 1 ? [...names][0] : undefined;
}

function storeContext(job: Job, _args: unknown[], tools: Tools): Call | undefined {
  const metadata = ownWorkUnderWay(tools)?.metadata;
  if (metadata === undefined || !takesContext(job)) return undefined;
  return { returned: (stored) => withMetadata(stored as Job, job, metadata) };
}

const processing: MethodSource<Processing> = {
  ...seam('Worker', 'callProcessJob'),
  event: (owner: Connected, [job]) => ({ owner, job: job as Job }),
  parent: (_worker, _args, tools) => appContext(tools),
  watch(operation) {
    const { context } = operation;
    attempts.set(operation.event.job, context);
    return { context, returned: (result) => settleByHandler(operation, result) };
  },
};

function fromModule(module: object): ModuleFiles | string {
  const names = Object.keys(FILES) as ClassName[];
  const missing = names.find((name) => name !== 'ChildPool' && typeof safeGet(module, name) !== 'function');
  if (missing !== undefined) return `an object with ${missing}()`;
  return { files: Object.fromEntries(names.map((name) => [fileOf(name, 'cjs'), module])) };
}

export const bullmq: Library = {
  operations: [
    operations(
      SEND_SPANS,
      sending('Queue', 'add', (queue, jobName) => ({ destination: queue.name, jobName })),
      sending('Queue', 'addBulk', (queue, jobs) => ({ destination: queue.name, count: countOf(jobs) })),
      sending('FlowProducer', 'add', (_, flow) => ({
        destination: safeGet(flow, 'queueName'),
        jobName: safeGet(flow, 'name'),
      })),
      sending('FlowProducer', 'addBulk', (_, flows) => ({
        destination: sharedQueueOf(flows),
        count: countOf(flows),
      })),
    ),
    operations(PROCESS_SPANS, processing),
  ],
  patches: [
    { ...seam('Job', 'asJSON'), onCall: storeContext },
    { ...seam('QueueBase', 'emit'), onCall: emitToApp },
    { ...seam('QueueBase', 'trace'), onCall: traceForApp, isOptional: true },
    { ...seam('Queue', 'waitUntilReady'), onCall: hideFirstWrite },
    { ...seam('RedisConnection', 'init'), onCall: openConnection },
    { ...seam('RedisConnection', 'loadCommands'), onCall: asOwnWork },
    { ...seam('RedisConnection', 'reconnect'), onCall: outsideTraces },
    { ...seam('RedisConnection', 'close'), onCall: asOwnWork },
    { ...seam('QueueEvents', 'run'), onCall: outsideTraces },
    { ...seam('QueueEvents', 'checkConnectionError'), onCall: asOwnWork },
    { ...seam('Worker', 'run'), onCall: outsideTraces },
    { ...seam('Worker', '_getNextJob'), onCall: asOwnWork },
    { ...seam('Worker', 'processJob'), onCall: asOwnWork },
    { ...seam('Worker', 'moveStalledJobsToWait'), onCall: asOwnWork },
    // A version has one of these two.
    { ...seam('Worker', 'extendLocks'), onCall: asOwnWork, isOptional: true },
    { ...seam('Worker', 'extendJobLocks'), onCall: asOwnWork, isOptional: true },
    // A sandbox serves many jobs, and its messages arrive in the context in which it was started.
    { ...seam('ChildPool', 'retain'), onCall: asOwnWork, isOptional: true },
  ],
  fromModule,
};
