import type { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { enterFrame, runInContext } from '../../scope/active.js';
import { Frame } from '../../scope/stack.js';
import type { Toolkit } from '../engine/toolkit.js';
import type { Emit } from '../engine/watch-events.js';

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
