// Whose request it is. undici makes some requests from a connection's events, where the active context is that of
// whoever opened the connection: those that waited in a pool, and those that a handler sends again.
//
// So a pool's queue keeps each caller's context, and a request's handler runs in it. A copy in `node_modules` is wrapped
// as it loads. Any other, such as Node's own or one in a bundle, is wrapped when one of its sockets leads us to it, and
// what its pools had queued by then has no known caller.

import type { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { activeContext, activeFields } from '../../scope/active.js';
import { FieldContext } from '../../scope/context.js';
import { type Emit, runIn } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';
import { hiddenIn, symbolOn, wrapMethod } from '../engine/wrap.js';
import type { Call } from '../library.js';
import { currentStack } from './current-stack.js';

/** An empty context, which is told from others by its identity. */
export const UNKNOWN_CALLER = /* @__PURE__ */ new FieldContext(
  undefined,
  undefined,
  undefined,
  ROOT_CONTEXT,
  undefined,
);

/** The methods by which a request calls its handler, before undici 8 and since. */
const HANDLER_CALLS = [
  ...['onHeaders', 'onData', 'onComplete', 'onError'],
  ...['onResponseStart', 'onResponseData', 'onResponseEnd', 'onResponseError'],
];

/** Of requests, and of the entries in pools' queues. */
const callers = /* @__PURE__ */ attached<object, FieldContext>();
const watchedClients = /* @__PURE__ */ new WeakSet<object>();

/** One copy of undici, known by the prototype of its requests. */
interface Copy {
  readonly prototype: object;
  readonly handlerKey: symbol | undefined;
  /** Whether it has had a response, and so a socket. */
  isAnswered: boolean;
  /** Whether the methods that call a request's handler are wrapped. */
  bindsHandlers: boolean;
}

/** The handler of `fetch` only settles promises, which keep their contexts by themselves. */
function isOfFetch(handler: unknown): boolean {
  const { constructor: made, abort, body } = (handler ?? {}) as Record<string, unknown>;
  return made === Object && abort === null && body === null;
}

function isAsyncResource(value: unknown): value is AsyncResource {
  return typeof safeGet(value, 'runInAsyncScope') === 'function';
}

/** The prototype with the `dispatch` that all of a copy's clients, pools and agents inherit. */
function dispatchOwnerOf(dispatcher: object): object | undefined {
  let owner = Object.getPrototypeOf(dispatcher);
  let base: object | undefined;
  // The last one is abstract, and unlike the one below it has no `closed`.
  for (; owner !== null && 'closed' in owner; owner = Object.getPrototypeOf(owner))
    if (Object.hasOwn(owner, 'dispatch')) base = owner;
  return base;
}

export class UndiciCallers {
  /** The prototypes that are wrapped, and the dispatchers, clients and sockets that have been looked at. */
  private readonly seen = new WeakSet<object>();
  private readonly copies = new WeakMap<object, Copy>();
  /** How many of the wrapped classes of dispatchers have not yet shown the class of their pools' queues. */
  private unknownQueues = 0;
  /** Whether the app may hold a dispatcher, and send requests from its events. */
  private isHeld = false;
  /** The entry that a pool has just taken from its queue, and dispatches next. */
  private leaving: { handler?: unknown } | undefined = undefined;
  /** The context of a connection that has just failed. Its pool goes on to the next request in it. */
  private doubted: Context | undefined = undefined;
  private hasFailedToConnect = false;
  /** The caller that a queue has kept for the request that is being made. */
  private dequeued: Context | undefined = undefined;

  constructor(private readonly tracer: Tracer) {
    tracer.subscribe('undici:client:connected', ({ socket }: { socket?: object }) => this.noteSocket(socket));
    tracer.subscribe('undici:client:connectError', () => {
      this.hasFailedToConnect = true;
      this.doubted = activeContext();
      queueMicrotask(() => {
        this.doubted = undefined;
      });
    });
  }

  /** Call it as `request` is created. It gives the caller's context, or `UNKNOWN_CALLER`. */
  take(request: object): FieldContext {
    const copy = this.copyOf(request);
    const handler = copy.handlerKey && (request as Record<symbol, unknown>)[copy.handlerKey];
    let caller = activeFields();
    if (
      caller === UNKNOWN_CALLER ||
      (this.hasFailedToConnect && caller !== this.dequeued && this.isInDoubt(copy))
    )
      // The handlers of `request()`, `stream()` and `pipeline()` remember where they were made.
      caller = isAsyncResource(handler) ? handler.runInAsyncScope(activeFields) : UNKNOWN_CALLER;
    this.dequeued = undefined;
    if (!copy.bindsHandlers && !isOfFetch(handler)) this.bindHandlers(copy);
    if (copy.bindsHandlers) callers.set(request, caller);
    return caller;
  }

  noteAnswer(request: object): void {
    this.copyOf(request).isAnswered = true;
  }

  noteSocket(socket: object | undefined): void {
    const client = this.isNew(socket) ? (hiddenIn(socket, 'client') as EventEmitter | undefined) : undefined;
    if (!client) return;
    this.wrapDispatch(dispatchOwnerOf(client), false);
    const { emit } = client as { emit: Emit };
    if (watchedClients.has(client)) return;
    watchedClients.add(client);
    // A pool empties its queue at a client's `drain`, and the app may send a request from one.
    replaceMethod(client, 'emit', (...args: Parameters<Emit>) =>
      this.tracer.isOn && (this.isHeld || this.unknownQueues > 0)
        ? runIn(UNKNOWN_CALLER, () => emit.apply(client, args))
        : emit.apply(client, args),
    );
  }

  /** `prototype` has the `dispatch` of all the dispatchers of a copy. `isHeld` is for a copy that the app has loaded. */
  wrapDispatch(prototype: object | undefined, isHeld = true): void {
    this.isHeld ||= isHeld;
    if (!this.isNew(prototype)) return;
    // All the pools of a copy have the same class of queue.
    let knowsQueue = false;
    this.unknownQueues++;
    const beforeDispatch = (call: Call<object>): void => {
      if (!knowsQueue && this.isNew(call.self)) {
        knowsQueue = this.wrapQueue(hiddenIn(call.self, 'queue'));
        if (knowsQueue) this.unknownQueues--;
      }
      const { leaving } = this;
      this.leaving = undefined;
      if (leaving === undefined || leaving.handler !== call.args[1]) return;
      call.context = this.callerOf(leaving);
      this.dequeued = call.context;
    };
    const opensForCall = (): boolean => this.tracer.isOn && (this.leaving !== undefined || !knowsQueue);
    wrapMethod(prototype, 'dispatch', beforeDispatch, this.tracer, { isOn: false, opensForCall });
  }

  private copyOf(request: object): Copy {
    const prototype = Object.getPrototypeOf(request);
    let copy = this.copies.get(prototype);
    if (copy === undefined) {
      copy = { prototype, handlerKey: symbolOn(request, 'handler'), isAnswered: false, bindsHandlers: false };
      this.copies.set(prototype, copy);
    }
    return copy;
  }

  private bindHandlers(copy: Copy): void {
    copy.bindsHandlers = true;
    this.isHeld = true;
    const inCaller = (call: Call<object>): void => {
      call.context = this.callerOf(call.self);
    };
    for (const method of HANDLER_CALLS) wrapMethod(copy.prototype, method, inCaller, this.tracer);
  }

  /** Whether a pool that is not wrapped may be making this request, as it does after a connection has failed. */
  private isInDoubt({ isAnswered }: Copy): boolean {
    // The next caller brings a new client, which the pool gives a waiting request in a microtask of that caller.
    return this.doubted === activeContext() || (!isAnswered && currentStack().includes('runMicrotask '));
  }

  private isNew(value: object | null | undefined): value is object {
    if (!value || this.seen.has(value)) return false;
    this.seen.add(value);
    return true;
  }

  private callerOf(owner: object): Context {
    const caller = callers.get(owner) ?? UNKNOWN_CALLER;
    // A copy, since this caller is certain even where it is also the one in doubt.
    return this.doubted !== undefined && caller !== UNKNOWN_CALLER ? caller.withSpan(caller.span) : caller;
  }

  /** A client's queue is an array, of requests that have their callers already. Returns whether it is a pool's. */
  private wrapQueue(queue: unknown): boolean {
    const prototype = queue && !Array.isArray(queue) ? Object.getPrototypeOf(queue) : undefined;
    if (!this.isNew(prototype)) return prototype !== undefined;
    // The entries of undici 8 keep their contexts themselves.
    const needsCaller = (entry: unknown): entry is object =>
      Boolean(entry) && safeGet(entry, 'handler') !== undefined && !isAsyncResource(entry);
    const noteLeaving = (entry: unknown): unknown => {
      this.leaving = needsCaller(entry) ? entry : undefined;
      return entry;
    };
    this.tracer.wrap(prototype, {
      shift: (call) => call.after(noteLeaving),
      push: ({ args: [entry] }) => needsCaller(entry) && callers.set(entry, activeFields()),
    });
    return true;
  }
}
