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

const add = ({ args }: Call): void => callers.set(args[args.length - 1] as Item, activeContext());

const callerOf = (item: Item): Context => callers.get(item) ?? activeContext();

/** A cargo with the tasks of several callers belongs to none of them, but each callback still does. */
function contextOfCargo(items: Item[]): Context {
  const first = callerOf(items[0] as Item);
  const isAlike = (other: Context): boolean =>
    trace.getSpan(other) === trace.getSpan(first) &&
    propagation.getBaggage(other) === propagation.getBaggage(first);
  if (items.map(callerOf).every(isAlike)) return first;
  for (const item of items) item.callback = bindTo(item.callback, callerOf(item));
  return outsideTrace();
}

function makeQueue(call: Call): void {
  if (typeof call.args[0] !== 'function') return;
  /** The items that have left the list since the worker was last called. */
  const taken: Item[] = [];
  const noteTaken = (item: unknown): unknown => {
    taken.push(item as Item);
    return item;
  };
  // A proxy, since async asks whether the worker is an async function.
  call.args[0] = new Proxy(call.args[0] as Worker, {
    apply(worker, self, args): unknown {
      const context = taken.length > 1 ? contextOfCargo(taken.splice(0)) : callerOf(taken.pop() as Item);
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
