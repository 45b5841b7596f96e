// Bull, which came before BullMQ, has one class for adding and for processing. A job keeps its context as it does there.
import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import {
  type Call,
  defineLibrary,
  type LibraryTracer,
  type Methods,
  runIn,
  untraced,
} from '../../../instrument.js';
import type { Connected } from './connections.js';
import type { Job } from './jobs.js';
import { asOwnWork, emitToApp, outsideTraces } from './own-work.js';
import { countOf, jobHooks, metadataFor } from './spans.js';

interface Queue extends Connected {
  /** Both are set in the course of the constructor. */
  clientInitialized?: boolean;
  handlers?: Record<string, unknown>;
  childPool?: object;
}

/** What a worker tells its sandbox. */
type Command = { cmd?: unknown; processingContext?: object } | undefined;

const { send, process: processJob, receive } = jobHooks('bull');

function storeContext(call: Call<Job>): void {
  const metadata = metadataFor(call);
  if (metadata === undefined) return;
  const opts = JSON.stringify({ ...call.self.opts, telemetry: { metadata } });
  call.after((stored) => ({ ...(stored as object), opts }));
}

/** The pools and sandboxes that are wrapped. Queues may share a pool. */
const wrapped = new WeakSet<object>();

function wrapOnce(tracer: LibraryTracer, owner: object | undefined, methods: Methods): void {
  if (owner === undefined || wrapped.has(owner)) return;
  wrapped.add(owner);
  tracer.wrap(owner, methods);
}

/** A sandbox serves many jobs, and its messages arrive in the context in which it was started. */
function retainSandbox(call: Call<Queue>): void {
  asOwnWork(call);
  call.after((result) =>
    (result as Promise<object>).then((child) => {
      call.tracer.guard(() => wrapOnce(call.tracer, child, { send: sendToSandbox }));
      return child;
    }),
  );
}

function sendToSandbox({ args, caller }: Call): void {
  if ((args[0] as Command)?.cmd !== 'start') return;
  const processingContext = {};
  propagation.inject(caller, processingContext);
  args[0] = { ...(args[0] as object), processingContext };
}

function startInSandbox(call: Call): void {
  const command = call.args[0] === 'message' ? (call.args[1] as Command) : undefined;
  if (command?.processingContext === undefined) return;
  call.context = propagation.extract(ROOT_CONTEXT, command.processingContext);
  delete command.processingContext;
}

/** Bull has made each kind of processor a function that returns a promise by now. */
function setHandler(call: Call<Queue>): void {
  const { self: queue, args, tracer } = call;
  call.after((result) => {
    const handlers = queue.handlers as Record<string, unknown>;
    const holder = { handler: handlers[args[0] as string] };
    tracer.wrap(holder, { handler: (handling) => processJob(handling, queue) });
    handlers[args[0] as string] = holder.handler;
    wrapOnce(tracer, queue.childPool, { retain: retainSandbox });
    return result;
  });
}

function getNextJob(call: Call<Queue>): void {
  asOwnWork(call);
  if (Object.keys(call.self.handlers ?? {}).length === 0) receive(call);
}

/** The constructor listens for `close` as it makes its client, and next asks that for the server's version. */
function registerEvent(call: Call<Queue>): void {
  const { self: queue } = call;
  asOwnWork(call);
  if (queue.handlers !== undefined || !queue.clientInitialized) return;
  const client = queue.client as { info(...args: unknown[]): unknown };
  if (Object.hasOwn(client, 'info')) return;
  function value(...args: unknown[]): unknown {
    Reflect.deleteProperty(client, 'info');
    return queue.handlers ? client.info(...args) : runIn(untraced(), () => client.info(...args));
  }
  Object.defineProperty(client, 'info', { value, writable: true, configurable: true });
}

export default [
  defineLibrary({
    package: 'bull',
    versions: { since: '4' },
    files: {
      'lib/queue.js': {
        'prototype.add': send((name: unknown, queue) => ({
          destination: queue.name,
          jobName: typeof name === 'string' ? name : undefined,
        })),
        'prototype.addBulk': send((jobs, queue) => ({ destination: queue.name, count: countOf(jobs) })),
        'prototype.setHandler': setHandler,
        'prototype.getNextJob': getNextJob,
        'prototype.emit': emitToApp,
        'prototype.run': outsideTraces,
        'prototype._registerEvent': registerEvent,
        'prototype.setWorkerName': asOwnWork,
        'prototype.processJob': asOwnWork,
        'prototype.updateDelayTimer': asOwnWork,
        'prototype.moveUnlockedJobsToWait': asOwnWork,
        'prototype.close': asOwnWork,
      },
      'lib/job.js': { 'prototype.toData': storeContext },
    },
    setUp(tracer): void {
      // A sandbox's program exports nothing. It only listens to its parent.
      if (/[\\/]lib[\\/]process[\\/]master\.js$/.test(process.argv[1] ?? ''))
        tracer.wrap(process, { emit: startInSandbox });
    },
    fromModule(module: { default?: unknown }) {
      const Bull: unknown = module.default ?? module;
      return typeof Bull === 'function' && 'Job' in Bull
        ? { 'lib/queue.js': Bull, 'lib/job.js': Bull.Job }
        : undefined;
    },
  }),
];
