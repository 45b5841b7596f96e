// BullMQ is traced through its classes. The context joins a job only as that is serialized, so the app's options,
// the jobs that it gets back, and whatever BullMQ derives from them are as they are untraced.
import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { type Call, defineLibrary, type Methods } from '../../../instrument.js';
import { type Connected, hasOwnTelemetry } from './connections.js';
import { type Job, withMetadata } from './jobs.js';
import {
  asOwnWork,
  emitToApp,
  hideFirstWrite,
  openConnection,
  openPool,
  outsideTraces,
  traceForApp,
} from './own-work.js';
import { countOf, jobHooks, metadataFor } from './spans.js';

type Flow = { queueName?: unknown; name?: unknown } | undefined;
/** A job on its way to a sandbox. */
type Sandboxed = { opts: { processingContext?: object } };

const { send: sending, process: processJob, receive } = jobHooks('bullmq');

function sharedQueueOf(flows: unknown): unknown {
  const names = new Set(Array.isArray(flows) ? flows.map((flow: Flow) => flow?.queueName) : []);
  return names.size === 1 ? [...names][0] : undefined;
}

function storeContext(call: Call<Job>): void {
  const metadata = metadataFor(call);
  if (metadata !== undefined) call.after((stored) => withMetadata(stored as Job, call.self, metadata));
}

function sendToSandbox(call: Call): void {
  const processingContext = {};
  propagation.inject(call.caller, processingContext);
  call.after((job) => ({ ...(job as object), opts: { ...(job as Sandboxed).opts, processingContext } }));
}

function startInSandbox(call: Call): void {
  const { opts } = call.args[0] as Sandboxed;
  call.context = propagation.extract(ROOT_CONTEXT, opts.processingContext ?? {});
  delete opts.processingContext;
}

/** By the name of each class. */
const CLASSES: Record<string, Methods> = {
  Queue: {
    add: sending((jobName, queue) => ({ destination: queue.name, jobName })),
    addBulk: sending((jobs, queue) => ({ destination: queue.name, count: countOf(jobs) })),
    waitUntilReady: hideFirstWrite,
  },
  FlowProducer: {
    add: sending((flow: Flow) => ({ destination: flow?.queueName, jobName: flow?.name })),
    addBulk: sending((flows) => ({ destination: sharedQueueOf(flows), count: countOf(flows) })),
  },
  Job: { asJSON: storeContext, asJSONSandbox: sendToSandbox },
  QueueBase: { emit: emitToApp, 'trace?': traceForApp },
  RedisConnection: {
    init: openConnection,
    loadCommands: asOwnWork,
    reconnect: outsideTraces,
    close: asOwnWork,
  },
  QueueEvents: { run: outsideTraces, checkConnectionError: asOwnWork },
  Worker: {
    run: outsideTraces,
    callProcessJob: (call: Call<Connected>) => processJob(call, call.self),
    // The loop of the first versions calls it too.
    getNextJob: (call: Call<Connected & { running?: boolean }>) => void (call.self.running || receive(call)),
    _getNextJob: asOwnWork,
    processJob: asOwnWork,
    moveStalledJobsToWait: asOwnWork,
    // A version has one of these two.
    'extendLocks?': asOwnWork,
    'extendJobLocks?': asOwnWork,
  },
  // A sandbox serves many jobs, and its messages arrive in the context in which it was started.
  ChildPool: { 'retain?': asOwnWork },
  ChildProcessor: { 'start?': startInSandbox },
  // The others have come in version 6.
  PostgresConnection: {
    'bootstrap?': openPool,
    'getListenClient?': asOwnWork,
    'setListenClientName?': asOwnWork,
    'close?': asOwnWork,
  },
  Relay: {
    'start?': outsideTraces,
    'register?': asOwnWork,
    'heartbeat?': asOwnWork,
    'sweep?': asOwnWork,
    'checkBacklog?': asOwnWork,
    'stop?': asOwnWork,
    'deliver?': emitToApp,
    'emit?': emitToApp,
  },
  RedisRelayBackend: { 'readInbox?': asOwnWork },
  PostgresRelayBackend: { 'readInbox?': asOwnWork },
};

/** Only bundlers take the ES build. */
const files = Object.fromEntries(
  Object.entries(CLASSES).map(([name, methods]) => [
    `dist/{cjs,esm}/${name.startsWith('Postgres') ? 'postgres' : 'classes'}/${name.replace(/\B[A-Z]/g, '-$&').toLowerCase()}.js`,
    Object.fromEntries(Object.entries(methods).map(([key, hook]) => [`${name}.prototype.${key}`, hook])),
  ]),
);

export default [
  defineLibrary({
    package: 'bullmq',
    versions: { since: '5' },
    files,
    otherTracer: (event?: { owner: Connected }) =>
      event && hasOwnTelemetry(event.owner) ? 'its own telemetry option' : undefined,
    fromModule: (module: Record<string, unknown>) =>
      module.Queue && module.Worker && module.Job
        ? Object.fromEntries(Object.keys(files).map((file) => [file, module]))
        : undefined,
  }),
];
