// Running a library's callbacks, listeners and connections in the right context.
import type { EventEmitter } from 'node:events';
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { activeFields, applyInContext } from '../../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { explaining } from '../explain/slot.js';

export type Callback = (this: unknown, ...args: unknown[]) => unknown;
export type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

/** An empty context, for a connection, which outlives its request. Where tracing is suppressed, it stays so. */
export function outsideTrace(): Context {
  return activeFields().suppressed === true ? SUPPRESSED_CONTEXT : ROOT_CONTEXT;
}

/** Ties a function to `context`, by default the active one. Any other value is returned as it is. */
export function bindTo<Value>(callback: Value, context?: Context): Value {
  if (typeof callback !== 'function') return callback;
  const target = (explaining.explainer?.carry(callback, context === undefined) ?? callback) as Callback;
  const bound = context ?? activeFields();
  // The search for a source line knows it by its name: the frames beyond it are someone else's.
  return function boundToCaller(this: unknown, ...args: unknown[]) {
    return applyInContext(bound, target, this, args);
  } as Value;
}

/** Calls `work` with `context` active, whether or not a context manager is registered. */
export function runIn<Result>(context: Context, work: () => Result): Result {
  return applyInContext(context, work, undefined, []);
}

/** What `watchEvents` does with an emitter's events. */
export interface EventWatcher {
  /** Where the listeners run. An event often comes from a connection, which serves many requests. */
  readonly context: Context;
  /** Called before the listeners, with the event's first argument. */
  onEvent?(emitter: EventEmitter, event: string | symbol, argument: unknown): void;
}

/**
 * Watches an emitter through its `emit`. A listener would change what Node does: it throws an `error` that nobody listens
 * for, and discards a `response`.
 */
export function watchEvents(emitter: EventEmitter, watcher: EventWatcher): void {
  // Read now, and kept in a closure: once Express has changed its prototype, each look-up on a request is a slow one.
  const { emit, listenerCount } = emitter as EventEmitter & { emit: Emit };
  // A library's emitter often lives until a full collection, so it keeps no more than it needs.
  const { context } = watcher;
  const observer = watcher.onEvent && watcher;
  const watched = function (this: EventEmitter, ...args: Parameters<Emit>): boolean {
    try {
      observer?.onEvent?.(this, args[0], args[1]);
    } catch (error) {
      warnFault(`Tracing the event ${String(args[0])}`, error);
    }
    return listenerCount.call(this, args[0]) === 0
      ? emit.apply(this, args)
      : applyInContext(context, emit, this, args);
  };
  emitter.emit = watched;
}
