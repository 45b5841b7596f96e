import type { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { applyInContext, enterFrame, runInFrame } from '../../scope/active.js';
import { Frame } from '../../scope/stack.js';
import type { Emit } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';

/** Sees an event that is about no announced request, and may give the context for its listeners. */
type OnUnannounced = (server: EventEmitter, args: Parameters<Emit>) => Context | undefined;

function emitIn(context: Context, emit: Emit, server: EventEmitter, args: Parameters<Emit>): boolean {
  let hasThrown = true;
  try {
    const result =
      context instanceof Frame
        ? (runInFrame(context, Reflect.apply, emit, server, args) as boolean)
        : applyInContext(context, emit, server, args);
    hasThrown = false;
    return result;
  } finally {
    // The error is about to be uncaught. This tells the crash which request it belongs to.
    if (hasThrown) enterFrame(context instanceof Frame ? context : new Frame(context), null);
  }
}

/** Runs the handlers of a server, or of an HTTP/2 session, in the context of the request that they are called for. */
export class HandlerContexts {
  private readonly wrapped = new WeakSet<EventEmitter>();
  /** Node emits a request right after it has announced it. For HTTP/2, several may be announced first. */
  private readonly waiting = attached<object, Context>();

  constructor(
    private readonly tracer: Tracer,
    private readonly onUnannounced?: OnUnannounced,
  ) {}

  /** `request` is the first argument of the event that `server` is about to emit. */
  expect(server: EventEmitter, request: object, context: Context): void {
    this.waiting.set(request, context);
    this.watch(server);
  }

  watch(server: EventEmitter): void {
    if (!this.wrapped.has(server)) this.wrap(server);
  }

  private contextFor(server: EventEmitter, args: Parameters<Emit>): Context | undefined {
    const announced = this.waiting.get(args[1] as object);
    if (announced !== undefined || !this.tracer.isOn) return announced;
    try {
      return this.onUnannounced?.(server, args);
    } catch (error) {
      warnFault("Tracing a server's event", error);
      return undefined;
    }
  }

  private wrap(server: EventEmitter): void {
    const handlers = this;
    const own = Object.hasOwn(server, 'emit') ? (server.emit as Emit) : undefined;
    function emitInContext(this: EventEmitter, ...args: Parameters<Emit>): boolean {
      const emit: Emit = own ?? Object.getPrototypeOf(server).emit;
      const context = handlers.contextFor(server, args);
      return context === undefined ? emit.apply(this, args) : emitIn(context, emit, this, args);
    }
    this.wrapped.add(server);
    replaceMethod(server, 'emit', emitInContext);
  }
}
