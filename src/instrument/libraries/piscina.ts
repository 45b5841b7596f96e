// A task's context travels in Piscina's own message to the worker, beside the task. A worker that is not traced
// ignores it.
import type { AsyncResource } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import threads, { type MessagePort } from 'node:worker_threads';
import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { activeContext, type Call, defineLibrary, type LibraryTracer, runIn } from '../../instrument.js';

interface TaskMessage {
  traceHeaders?: Record<string, string>;
}

type Listener = (message: unknown) => void;

let tracer: LibraryTracer;
const sendingPorts = new WeakSet<object>();

function postMessage({ args, caller }: Call): void {
  const headers = {};
  propagation.inject(caller, headers);
  (args[0] as TaskMessage).traceHeaders = headers;
}

/** A task that has waited is posted in the context of another, but has kept its caller's. */
function postTask(call: Call<{ port: MessagePort }>): void {
  const { port } = call.self;
  if (!sendingPorts.has(port)) tracer.wrap(port, { postMessage });
  sendingPorts.add(port);
  call.context = (call.args[0] as AsyncResource).runInAsyncScope(activeContext);
}

/** The worker gets a task by this listener, or else wakes from `Atomics.wait` and takes it from the port itself. */
function listenForTasks({ self: port, args }: Call<MessagePort>): void {
  if (args[0] !== 'message') return;
  const listener = args[1] as Listener;
  const runTask = (message: TaskMessage): void => {
    let context = ROOT_CONTEXT;
    tracer.guard(() => {
      context = propagation.extract(ROOT_CONTEXT, message.traceHeaders ?? {});
    });
    runIn(context, () => listener(message));
  };
  // The worker's loop would call the same listener, but in the context of its last task. So it finds the port empty.
  const runWaiting = (entry: unknown): unknown => {
    if (entry === undefined) return undefined;
    runTask((entry as { message: TaskMessage }).message);
    return threads.receiveMessageOnPort(port);
  };
  args[1] = runTask;
  tracer.wrap(threads, { receiveMessageOnPort: (call) => call.args[0] === port && call.after(runWaiting) });
}

/** The worker's file exports nothing. Its port comes in the first message, which we must see before it does. */
function watchWorker(): void {
  const parent = threads.parentPort as MessagePort;
  const earlier = getEventListeners(parent, 'message') as Listener[];
  parent.once('message', (start) => tracer.guard(() => tracer.wrap(start.port, { on: listenForTasks })));
  for (const listener of earlier.slice(-1)) parent.off('message', listener).on('message', listener);
}

export default [
  defineLibrary({
    package: 'piscina',
    versions: { since: '4.9.2', before: '6' },
    files: {
      'dist/worker_pool/index.js': { 'WorkerInfo.prototype.postTask': postTask },
      'dist/worker.js': watchWorker,
    },
    setUp(given): void {
      tracer = given;
    },
  }),
];
