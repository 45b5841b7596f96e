// The queues of async start a waiting task in the context of the one that has just ended. A task is a value, so its
// context is kept on the item that holds it in the queue's list.
import { type Context, propagation, trace } from '@opentelemetry/api';
import {
  activeContext,
  attached,
  bindTo,
  type Call,
  defineLibrary,
  outsideTrace,
  runIn,
} from '../../instrument.js';

type Worker = (...args: unknown[]) => unknown;

interface Item {
  callback: unknown;
}

const callers = attached<Item, Context>();

/** One method of the list may call another. */
function add({ args, caller }: Call): void {
  const item = args.at(-1) as Item;
  if (callers.get(item) !== undefined) return;
  callers.set(item, caller);
  item.callback = bindTo(item.callback);
}

/** A cargo with the tasks of several callers belongs to none of them. */
function contextOf(first: Context, others: Context[]): Context {
  const isAlike = (other: Context): boolean =>
    trace.getSpan(other) === trace.getSpan(first) &&
    propagation.getBaggage(other) === propagation.getBaggage(first);
  return others.every(isAlike) ? first : outsideTrace();
}

function makeQueue(call: Call): void {
  if (typeof call.args[0] !== 'function') return;
  /** Of the tasks that have left the list since the worker was last called. */
  const taken: Context[] = [];
  const noteTaken = (item: unknown): unknown => {
    taken.push(callers.get(item as Item) ?? activeContext());
    return item;
  };
  // A proxy, since async asks whether the worker is an async function.
  call.args[0] = new Proxy(call.args[0] as Worker, {
    apply(worker, self, args): unknown {
      const context =
        taken.length === 0 ? activeContext() : contextOf(taken.pop() as Context, taken.splice(0));
      return context === activeContext()
        ? worker.apply(self, args)
        : runIn(context, () => worker.apply(self, args));
    },
  });
  call.after((queue) => {
    const shift = (shifting: Call): void => shifting.after(noteTaken);
    call.tracer.wrap((queue as { _tasks: object })._tasks, {
      push: add,
      unshift: add,
      insertBefore: add,
      shift,
    });
    return queue;
  });
}

const QUEUES = ['queue', 'priorityQueue', 'cargo', 'cargoQueue?'];

export default [
  defineLibrary({
    package: 'async',
    versions: { since: '2.6', before: '4' },
    files: {
      'dist/async.js': Object.fromEntries(
        QUEUES.flatMap((name) => [name, `default.${name}`]).map((path) => [path, makeQueue]),
      ),
      '{queue,priorityQueue,cargo,cargoQueue}.js': { 'module.exports': makeQueue },
    },
  }),
];
