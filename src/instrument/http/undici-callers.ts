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
import { OwnedList } from '../../runtime/owned-list.js';
import { safeGet } from '../../runtime/safe-get.js';
import { activeContext, activeFields } from '../../scope/active.js';
import { FieldContext } from '../../scope/context.js';
import { type Undo, undoAll } from '../engine/channels.js';
import { watchLoads } from '../engine/loads.js';
import type { Toolkit } from '../engine/toolkit.js';
import { watchEvents } from '../engine/watch-events.js';
import type { Call, OnCall } from '../library.js';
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
/** By the prototype of their requests, the copies that have had a response, and so a socket. */
const answeredCopies = /* @__PURE__ */ new WeakSet<object>();
const watchedClients = /* @__PURE__ */ new WeakSet<object>();

/** undici keeps its fields under symbols that it does not export. */
function fieldOf(owner: object, description: string): unknown {
  const key = Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description);
  return key && safeGet(owner, key);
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
  /** The prototypes that are wrapped, and the dispatchers and sockets that have been looked at. */
  private readonly seen = new WeakSet<object>();
  private readonly undos = new OwnedList<Undo>();
  /** The entry that a pool has just taken from its queue, and dispatches next. */
  private leaving: { handler?: unknown } | undefined = undefined;
  /** The context of a connection that has just failed. Its pool goes on to the next request in it. */
  private doubted: Context | undefined = undefined;
  private hasFailedToConnect = false;
  /** The caller that a queue has kept for the request that is being made. */
  private dequeued: Context | undefined = undefined;

  constructor(private readonly toolkit: Toolkit) {
    toolkit.onDisable(() => undoAll(this.undos.takeAll())());
    toolkit.onDisable(
      watchLoads('undici', (copy, file, exports) => {
        if (copy.package === 'undici' && file?.endsWith('/dispatcher-base.js'))
          this.wrapDispatch(safeGet(exports, 'prototype') as object | undefined);
      }),
    );
    for (const channel of ['undici:client:connected', 'undici:client:sendHeaders'])
      toolkit.subscribe(channel, ({ socket }: { socket?: object }) => this.noteSocket(socket));
    toolkit.subscribe('undici:request:headers', ({ request }: { request: object }) =>
      answeredCopies.add(Object.getPrototypeOf(request)),
    );
    toolkit.subscribe('undici:client:connectError', () => {
      this.hasFailedToConnect = true;
      this.doubted = activeContext();
      queueMicrotask(() => {
        this.doubted = undefined;
      });
    });
  }

  /** Call it as `request` is created. It gives the caller's context, or `UNKNOWN_CALLER`. */
  take(request: object): FieldContext {
    const prototype = Object.getPrototypeOf(request);
    if (this.isNew(prototype))
      for (const method of HANDLER_CALLS) this.wrap(prototype, method, (self) => this.asCallerOf(self));
    let caller = activeFields();
    if (caller === UNKNOWN_CALLER || (caller !== this.dequeued && this.isInDoubt(prototype))) {
      // The handlers of `request()`, `stream()` and `pipeline()` remember where they were made.
      const handler = fieldOf(request, 'handler');
      caller = isAsyncResource(handler) ? handler.runInAsyncScope(activeFields) : UNKNOWN_CALLER;
    }
    this.dequeued = undefined;
    callers.set(request, caller);
    return caller;
  }

  /** Whether a pool that is not wrapped may be making this request, as it does after a connection has failed. */
  private isInDoubt(copy: object): boolean {
    if (!this.hasFailedToConnect) return false;
    // The next caller brings a new client, which the pool gives a waiting request in a microtask of that caller.
    return (
      this.doubted === activeContext() ||
      (!answeredCopies.has(copy) && currentStack().includes('runMicrotask '))
    );
  }

  private isNew(value: object | null | undefined): value is object {
    if (!value || this.seen.has(value)) return false;
    this.seen.add(value);
    return true;
  }

  private wrap(owner: object, method: string, onCall: OnCall<object>): void {
    this.undos.add(owner, this.toolkit.wrap(owner, method, onCall));
  }

  private asCallerOf(owner: object): Call {
    const caller = callers.get(owner) ?? UNKNOWN_CALLER;
    // A copy, since this caller is certain even where it is also the one in doubt.
    const needsCopy = this.doubted !== undefined && caller !== UNKNOWN_CALLER;
    return { context: needsCopy ? caller.withSpan(caller.span) : caller };
  }

  private noteSocket(socket: object | undefined): void {
    const client = this.isNew(socket) ? (fieldOf(socket, 'client') as EventEmitter | undefined) : undefined;
    if (!client) return;
    this.wrapDispatch(dispatchOwnerOf(client));
    if (watchedClients.has(client)) return;
    watchedClients.add(client);
    // A pool empties its queue at a client's `drain`.
    watchEvents(client, { context: UNKNOWN_CALLER });
  }

  private wrapDispatch(prototype: object | undefined): void {
    if (!this.isNew(prototype)) return;
    // All the pools of a copy have the same class of queue.
    let knowsQueue = false;
    this.wrap(prototype, 'dispatch', (dispatcher, args) => {
      if (!knowsQueue && this.isNew(dispatcher)) knowsQueue = this.wrapQueue(fieldOf(dispatcher, 'queue'));
      const { leaving } = this;
      this.leaving = undefined;
      if (leaving === undefined || leaving.handler !== args[1]) return undefined;
      const call = this.asCallerOf(leaving);
      this.dequeued = call.context;
      return call;
    });
  }

  /** A client's queue is an array, of requests that have their callers already. Returns whether it is a pool's. */
  private wrapQueue(queue: unknown): boolean {
    const prototype = queue && !Array.isArray(queue) ? Object.getPrototypeOf(queue) : undefined;
    if (!this.isNew(prototype)) return prototype !== undefined;
    // The entries of undici 8 keep their contexts themselves.
    const needsCaller = (entry: unknown): entry is object =>
      Boolean(entry) && safeGet(entry, 'handler') !== undefined && !isAsyncResource(entry);
    const shifting: Call = {
      returned: (entry) => {
        this.leaving = needsCaller(entry) ? entry : undefined;
        return entry;
      },
    };
    this.wrap(prototype, 'shift', () => shifting);
    this.wrap(prototype, 'push', (_queue, [entry]) => {
      if (needsCaller(entry)) callers.set(entry, activeFields());
      return undefined;
    });
    return true;
  }
}
