// BullMQ is traced through its classes. The context joins a job only as that is serialized, so the app's options,
// the jobs that it gets back, and whatever BullMQ derives from them are as they are untraced.
import {
  type Call,
  defineLibrary,
  type Hook,
  label,
  type Methods,
  message,
  messageHeaders,
  type SpanRule,
  startHandling,
} from '../../../instrument.js';
import { type Connected, hasOwnTelemetry, hostsOf, serverOf } from './connections.js';
import { carrierOf, type Job, takesContext, withMetadata } from './jobs.js';
import {
  appContextOf,
  asOwnWork,
  attempts,
  contextFor,
  emitToApp,
  hideFirstWrite,
  openConnection,
  outsideTraces,
  ownWorkOf,
  traceForApp,
} from './own-work.js';

type Sending = { owner: Connected; destination: unknown; jobName?: unknown; count?: number | undefined };
type Processing = { owner: Connected; job: Job };
type Flow = { queueName?: unknown; name?: unknown } | undefined;

/** With these a processor puts its job back. A minifier changes their names, and the app may give a message. */
const CONTROL_FLOW_NAME = /^(?:Delayed|Waiting|WaitingChildren)Error$/;
const CONTROL_FLOW_MESSAGE = /^bullmq:(?:rateLimitExceeded|movedTo(?:Delayed|Wait|WaitingChildren))$/;

const SEND: SpanRule<Sending> = {
  ...message('bullmq', 'send', ({ owner, destination, jobName, count }: Sending) => {
    const { host, port } = serverOf(owner) ?? {};
    return { destination, count, host, port, more: { 'bullmq.job.name': label(jobName, true) } };
  }),
  onEnd(span, _event, _error, result): void {
    // A flow gives a tree, with its own job at the root.
    const id = label(((result as { job?: Job } | undefined)?.job ?? (result as Job | undefined))?.id, true);
    if (id !== undefined) span.setAttribute('messaging.message.id', id);
  },
};

const PROCESS: SpanRule<Processing> = {
  ...message('bullmq', 'process', ({ owner, job }: Processing) => {
    const { host, port } = serverOf(owner) ?? {};
    const more = { 'bullmq.job.name': label(job.name, true), 'bullmq.job.attempts.made': job.attemptsMade };
    return { destination: owner.name, messageId: job.id, host, port, more };
  }),
  extractFrom: ({ job }) => carrierOf(job),
  failure(error): unknown {
    const { name, message: text } = Object(error);
    return CONTROL_FLOW_NAME.test(label(name) ?? '') || CONTROL_FLOW_MESSAGE.test(label(text) ?? '')
      ? undefined
      : error;
  },
};

function sending(read: (first: never, owner: Connected) => Omit<Sending, 'owner'>): Hook<Connected> {
  return (call) => {
    const { self: owner } = call;
    const operation = call.start(SEND, { owner, ...read(call.args[0] as never, owner) });
    if (!hasOwnTelemetry(owner))
      call.context = contextFor({ appContext: operation.caller, sending: operation });
    call.after((result) => operation.endWith(result));
  };
}

const countOf = (list: unknown): number | undefined => (Array.isArray(list) ? list.length : undefined);

function sharedQueueOf(flows: unknown): unknown {
  const names = new Set(Array.isArray(flows) ? flows.map((flow: Flow) => flow?.queueName) : []);
  return names.size === 1 ? [...names][0] : undefined;
}

function storeContext(call: Call<Job>): void {
  const { self: job } = call;
  const operation = ownWorkOf(call)?.sending;
  if (operation === undefined || !takesContext(job)) return;
  const own = carrierOf(job);
  const [changes] = messageHeaders(operation, [own], { hosts: hostsOf(operation.event.owner) });
  if (changes === undefined || Object.keys(changes).length === 0) return;
  call.after((stored) => withMetadata(stored as Job, job, JSON.stringify({ ...own, ...changes })));
}

function processJob(call: Call<Connected>): void {
  const job = call.args[0] as Job;
  const operation = startHandling(call, PROCESS, { owner: call.self, job }, appContextOf(call));
  call.context ??= operation.context;
  attempts.set(job, call.context);
  call.after((result) => operation.endWith(result));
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
  Job: { asJSON: storeContext },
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
    callProcessJob: processJob,
    _getNextJob: asOwnWork,
    processJob: asOwnWork,
    moveStalledJobsToWait: asOwnWork,
    // A version has one of these two.
    'extendLocks?': asOwnWork,
    'extendJobLocks?': asOwnWork,
  },
  // A sandbox serves many jobs, and its messages arrive in the context in which it was started.
  ChildPool: { 'retain?': asOwnWork },
};

/** Only bundlers take the ES build. */
const files = Object.fromEntries(
  Object.entries(CLASSES).map(([name, methods]) => [
    `dist/{cjs,esm}/classes/${name.replace(/\B[A-Z]/g, '-$&').toLowerCase()}.js`,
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
