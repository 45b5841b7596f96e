// Subscribing to diagnostics channels. What a subscriber throws would become an uncaught exception in the app.
import type { Channel } from 'node:diagnostics_channel';
import type { Context } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { activeContext, openContextScope, runInContext } from '../../scope/active.js';
import type { Undo } from './undo.js';

/** Node collects a channel that nobody refers to, with its subscribers. */
const inUse = /* @__PURE__ */ new Set<Subscription>();

/** One subscriber and one store on a channel, each there for as long as it has work. */
class Subscription {
  handlers: ((event: never) => void)[] = [];
  contextFor: ((event: never) => Context | undefined) | undefined = undefined;
  /** Runs before the next event is handled, and may add the handlers that then get it. */
  wake: (() => void) | undefined = undefined;
  private readonly channel: Channel;
  private isSubscribed = false;
  private isBound = false;

  /** It stands in for an `AsyncLocalStorage`, so that any context manager works. Node 26 calls `withScope`. */
  private readonly store = {
    run: (context: Context | undefined, work: () => unknown) =>
      context === undefined ? work() : runInContext(context, work, undefined),
    withScope: (context: Context | undefined) => openContextScope(context ?? activeContext()),
  } as never;

  constructor(private readonly name: string) {
    this.channel = builtin('node:diagnostics_channel').channel(name);
  }

  /** Call it after a change. */
  update(): void {
    const { channel, store } = this;
    const subscribes = this.wake !== undefined || this.handlers.length > 0;
    const binds = this.wake !== undefined || this.contextFor !== undefined;
    if (subscribes && !this.isSubscribed) channel.subscribe(this.onEvent);
    if (binds && !this.isBound) channel.bindStore(store, this.onRunStores);
    if (!subscribes && this.isSubscribed) channel.unsubscribe(this.onEvent);
    if (!binds && this.isBound) channel.unbindStore(store);
    this.isSubscribed = subscribes;
    this.isBound = binds;
    if (subscribes || binds) inUse.add(this);
    else inUse.delete(this);
  }

  private readonly onEvent = (event: unknown): void => {
    try {
      this.wake?.();
      const { handlers } = this;
      for (let index = 0; index < handlers.length; index++) handlers[index]?.(event as never);
    } catch (error) {
      warnFault(`Tracing the channel ${this.name}`, error);
    }
  };

  private readonly onRunStores = (event: unknown): Context | undefined => {
    try {
      this.wake?.();
      return this.contextFor?.(event as never);
    } catch (error) {
      warnFault(`Tracing the channel ${this.name}`, error);
      return undefined;
    }
  };
}

/** The subscriptions of one library, or of one call of `traceChannel`. */
export class Channels {
  private readonly subscriptions = new Map<string, Subscription>();

  subscribe<Event>(name: string, onEvent: (event: Event) => void): Undo {
    const set = (handlers: (known: Subscription['handlers']) => Subscription['handlers']): void =>
      this.change(name, (one) => Object.assign(one, { handlers: handlers(one.handlers) }));
    set((known) => [...known, onEvent]);
    return () => set((known) => known.filter((handler) => handler !== onEvent));
  }

  /** Runs the code that a channel announces with `runStores` in the context that `contextFor` gives, if it gives one. */
  bindContext<Event>(name: string, contextFor: (event: Event) => Context | undefined): Undo {
    this.change(name, (one) => Object.assign(one, { contextFor }));
    return () =>
      this.change(
        name,
        (one) => one.contextFor === contextFor && Object.assign(one, { contextFor: undefined }),
      );
  }

  /** Calls `wake` at each event, until undone. What it subscribes to the same channel gets that very event. */
  awaitEvent(name: string, wake: () => void): Undo {
    this.change(name, (one) => Object.assign(one, { wake }));
    return () => this.change(name, (one) => Object.assign(one, { wake: undefined }));
  }

  private change(name: string, edit: (subscription: Subscription) => unknown): void {
    const subscription = this.subscriptions.get(name) ?? new Subscription(name);
    this.subscriptions.set(name, subscription);
    edit(subscription);
    subscription.update();
  }
}
