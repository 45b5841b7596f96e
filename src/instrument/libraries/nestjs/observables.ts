// Watching the RxJS observables that Nest's handlers return, without loading RxJS.
import type { Context } from '@opentelemetry/api';
import { activeContext, type LibraryTracer, runIn } from '../../../instrument.js';

interface Subscriber {
  /** Runs `finalizer` when the subscription has ended in any way. */
  add(finalizer: () => void): void;
}

interface Observable {
  lift(operator: { call(subscriber: Subscriber, source: Observable): void }): Observable;
  subscribe(subscriber: Subscriber): unknown;
}

export interface ObservableWatcher {
  /** Where it is subscribed to. Default: where its subscriber is. */
  context?: Context;
  onError?(error: unknown): void;
  onOver?(): void;
}

export function isObservable(value: unknown): value is Observable {
  const { lift, subscribe } = (value ?? {}) as Partial<Observable>;
  return typeof lift === 'function' && typeof subscribe === 'function';
}

/** The source gets the very subscriber, so that it stops when that does. Any other value is returned as it is. */
export function watched(value: unknown, watcher: ObservableWatcher, tracer: LibraryTracer): unknown {
  if (!isObservable(value)) return value;
  const { context, onError, onOver } = watcher;
  return value.lift({
    call(subscriber, source): void {
      if (onError) tracer.wrap(subscriber, { error: ({ args }) => onError(args[0]) });
      if (onOver) subscriber.add(onOver);
      runIn(context ?? activeContext(), () => source.subscribe(subscriber));
    },
  });
}
