// Subscribing to diagnostics channels. What a subscriber throws would become an uncaught exception in the app.

import type { Channel } from 'node:diagnostics_channel';
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import { builtin } from '../runtime/builtin.js';
import { activeContext, activeFields, openContextScope, runInContext } from '../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../scope/context.js';

export type Undo = () => void;

/** Node collects a channel that nobody refers to, with its subscribers. */
const inUse = /* @__PURE__ */ new Set<{ channel: Channel }>();

function keep(name: string): { channel: Channel } {
  const entry = { channel: builtin('node:diagnostics_channel').channel(name) };
  inUse.add(entry);
  return entry;
}

export function subscribe<Event>(name: string, onEvent: (event: Event) => void): Undo {
  const entry = keep(name);
  const subscriber = (event: unknown): void => {
    try {
      onEvent(event as Event);
    } catch (error) {
      warnFault(`Tracing the channel ${name}`, error);
    }
  };
  entry.channel.subscribe(subscriber);
  return () => inUse.delete(entry) && entry.channel.unsubscribe(subscriber);
}

/** Runs the code that a channel announces with `runStores` in the context that `contextFor` gives, if it gives one. */
export function bindContext<Event>(name: string, contextFor: (event: Event) => Context | undefined): Undo {
  const entry = keep(name);
  // It stands in for an `AsyncLocalStorage`, so that any context manager works. Node 26 calls `withScope`.
  const store = {
    run: (context: Context | undefined, work: () => unknown) =>
      context === undefined ? work() : runInContext(context, work, undefined),
    withScope: (context: Context | undefined) => openContextScope(context ?? activeContext()),
  } as never;
  entry.channel.bindStore(store, (event: unknown) => {
    try {
      return contextFor(event as Event);
    } catch (error) {
      warnFault(`Tracing the channel ${name}`, error);
      return undefined;
    }
  });
  return () => inUse.delete(entry) && entry.channel.unbindStore(store);
}

export function undoAll(undos: Undo[]): Undo {
  return () => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
}

/**
 * For a `TracingChannel` of connecting: a connection outlives the request that opened it, so it is opened outside any
 * trace, and only the operation's callback gets the caller's context back. `onConnect` runs in the caller's context.
 */
export function detachChannel(name: string, onConnect?: () => void): Undo {
  const callers = new WeakMap<object, Context>();
  return undoAll([
    bindContext(`tracing:${name}:start`, (event: object) => {
      callers.set(event, activeContext());
      onConnect?.();
      return outsideTrace();
    }),
    bindContext(`tracing:${name}:asyncStart`, (event: object) => callers.get(event)),
  ]);
}

/** An empty context. Where tracing is suppressed, as for an exporter's own connection, it stays so. */
export function outsideTrace(): Context {
  return activeFields().suppressed === true ? SUPPRESSED_CONTEXT : ROOT_CONTEXT;
}

/** As `bind`, less the cost of copying the function's name. What is no function is returned as it is. */
export function bindHere<Value>(callback: Value): Value {
  if (typeof callback !== 'function') return callback;
  const context = activeFields();
  return function (this: unknown, ...args: unknown[]) {
    return runInContext(context, () => callback.apply(this, args), undefined);
  } as Value;
}
