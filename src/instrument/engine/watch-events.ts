// An emitter is watched through its `emit`. A listener would change what Node does: it throws an `error` that nobody
// listens for, and discards a `response`.
import type { EventEmitter } from 'node:events';
import { warnFault } from '../../diagnostics/warn.js';
import { applyInContext } from '../../scope/active.js';
import type { Watcher } from '../library.js';

export type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

export function watchEvents(emitter: EventEmitter, watcher: Watcher): void {
  // Read now: once Express has changed its prototype, each look-up on a request is a slow one.
  const { emit, listenerCount } = emitter as EventEmitter & { emit: Emit };
  emitter.emit = function (this: EventEmitter, ...args: Parameters<Emit>): boolean {
    try {
      watcher.onEvent?.(this, args[0], args[1]);
    } catch (error) {
      warnFault('Tracing the events of a request or query', error);
    }
    return listenerCount.call(this, args[0]) === 0
      ? emit.apply(this, args)
      : applyInContext(watcher.context, emit, this, args);
  };
}
