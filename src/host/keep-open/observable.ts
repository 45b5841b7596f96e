import { replaceMethod } from '../../runtime/replace-method.js';
import type { Claim } from './claim.js';

interface Subscriber {
  error(error: unknown): void;
}

export interface Observable {
  subscribe(subscriber: Subscriber): { unsubscribe(): void };
}

type ObservableClass = new (onSubscribe: (subscriber: Subscriber) => () => void) => Observable;

/** The class that first defines `subscribe` and `forEach`. A subclass, such as a Subject, takes other constructor arguments. */
export function observableClassOf(source: object): ObservableClass | undefined {
  const interop = (Symbol as { observable?: symbol }).observable;
  if (!('@@observable' in source || (interop !== undefined && interop in source))) return undefined;
  let base: { constructor: ObservableClass } | undefined;
  for (let above = Object.getPrototypeOf(source); above !== null; above = Object.getPrototypeOf(above))
    if (Object.hasOwn(above, 'subscribe') && Object.hasOwn(above, 'forEach')) base = above;
  return base?.constructor;
}

/** The span stays open until there has been a subscription, and none is left. */
export function watchObservable(source: Observable, unsubscribed: Claim): Observable {
  const Base = observableClassOf(source) as ObservableClass;
  const watched = new Base((subscriber) => {
    const claim = unsubscribed.another();
    unsubscribed.finish();
    const { error } = subscriber;
    replaceMethod(subscriber, 'error', (thrown: unknown) => {
      claim.fail(thrown);
      error.call(subscriber, thrown);
    });
    // The subscriber itself, so that a synchronous source sees at once when it has had enough.
    const subscription = claim.run(() => source.subscribe(subscriber));
    return () => {
      try {
        subscription.unsubscribe();
      } finally {
        claim.finish();
      }
    };
  });
  if (Object.getPrototypeOf(source) === Base.prototype) return watched;
  const subscribe = watched.subscribe.bind(watched);
  return new Proxy(source, {
    get: (target, key, self) => (key === 'subscribe' ? subscribe : Reflect.get(target, key, self)),
  });
}
