// fastq starts a waiting task in the context of the one that has just ended. A task is a value, which the queue also
// shows to the app, so its context waits beside it.
import type { Context } from '@opentelemetry/api';
import { activeContext, bindTo, type Call, defineLibrary, runIn } from '../../instrument.js';

type Worker = (this: unknown, ...args: unknown[]) => unknown;

/** A caller's context, in a ring with those of the other waiting tasks that have the same value. */
interface Turn {
  readonly context: Context;
  next: Turn;
}

function makeQueue(call: Call): void {
  const index = typeof call.args[0] === 'function' ? 0 : 1;
  const worker = call.args[index] as Worker;
  if (typeof worker !== 'function') return;
  /** By a task's value, the last of its ring. */
  const waiting = new Map<unknown, Turn>();

  function add({ args }: Call, isFirst: boolean): void {
    const last = waiting.get(args[0]);
    const turn = { context: activeContext(), next: last?.next } as Turn;
    turn.next ??= turn;
    if (last !== undefined) last.next = turn;
    if (last === undefined || !isFirst) waiting.set(args[0], turn);
    if (args.length > 1) args[1] = bindTo(args[1]);
  }

  function work(this: unknown, ...args: unknown[]): unknown {
    const last = waiting.get(args[0]);
    if (last === undefined) return worker.apply(this, args);
    const { context, next } = last.next;
    if (last.next === last) waiting.delete(args[0]);
    else last.next = next;
    return context === activeContext()
      ? worker.apply(this, args)
      : runIn(context, () => worker.apply(this, args));
  }

  const forget = (): void => waiting.clear();
  call.args[index] = work;
  call.after((queue) => {
    call.tracer.wrap(queue as object, {
      push: (adding) => add(adding, false),
      unshift: (adding) => add(adding, true),
      kill: forget,
      killAndDrain: forget,
      abort: forget,
    });
    return queue;
  });
}

export default [
  defineLibrary({
    package: 'fastq',
    versions: { since: '1.6', before: '2' },
    files: { 'queue.js': { 'promise?': makeQueue, 'module.exports': makeQueue } },
  }),
];
