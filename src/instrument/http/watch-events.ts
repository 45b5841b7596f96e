// Requests and responses are watched through their `emit`. A listener would change what Node does: it throws an `error`
// that nobody listens for, and discards a `response`.
import type { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { enterFrame, runInContext } from '../../scope/active.js';
import { Frame } from '../../scope/stack.js';
import type { Toolkit } from '../toolkit.js';

type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

export interface Watcher {
  /** Where the listeners run. An event comes from the connection, which may serve many requests. */
  readonly context: Context;
  /** Called before the listeners. */
  onEvent?(emitter: EventEmitter, event: string | symbol, argument: unknown): void;
}

export function watchEvents(emitter: EventEmitter, watcher: Watcher): void {
  const emit: Emit = emitter.emit;
  emitter.emit = function (this: EventEmitter, ...args: Parameters<Emit>): boolean {
    try {
      watcher.onEvent?.(this, args[0], args[1]);
    } catch (error) {
      warnFault('Tracing an HTTP request', error);
    }
    if (this.listenerCount(args[0]) === 0) return emit.apply(this, args);
    return runInContext(watcher.context, () => emit.apply(this, args), undefined);
  };
}

/** Runs the handlers of a server, or of an HTTP/2 session, in the context of the request that they are called for. */
export class HandlerContexts {
  private readonly wrapped = new WeakSet<EventEmitter>();
  /** Node emits a request right after it has announced it. For HTTP/2, several may be announced first. */
  private readonly waiting = attached<object, Context>();

  constructor(private readonly toolkit: Toolkit) {}

  /** `request` is the first argument of the event that `server` is about to emit. */
  expect(server: EventEmitter, request: object, context: Context): void {
    this.waiting.set(request, context);
    if (!this.wrapped.has(server)) this.wrap(server);
  }

  private wrap(server: EventEmitter): void {
    const { toolkit, waiting } = this;
    const own = Object.hasOwn(server, 'emit') ? (server.emit as Emit) : undefined;
    function emitInContext(this: EventEmitter, ...args: Parameters<Emit>): boolean {
      const emit: Emit = own ?? Object.getPrototypeOf(server).emit;
      // Removed here and not by `disable()`, which would have to keep every server alive for that.
      if (!toolkit.isEnabled && server.emit === emitInContext) replaceMethod(server, 'emit', emit);
      const context = waiting.get(args[1] as object);
      if (context === undefined) return emit.apply(this, args);
      let hasThrown = true;
      try {
        const result = runInContext(context, () => emit.apply(this, args), undefined);
        hasThrown = false;
        return result;
      } finally {
        // The error is about to be uncaught. This tells the crash which request it belongs to.
        if (hasThrown) enterFrame(new Frame(context), null);
      }
    }
    this.wrapped.add(server);
    replaceMethod(server, 'emit', emitInContext);
  }
}
