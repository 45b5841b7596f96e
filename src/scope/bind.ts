// Tying functions, event emitters and event targets to a context.

import { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import { replaceMethod } from '../runtime/replace-method.js';
import { safeGet } from '../runtime/safe-get.js';
import { activeFields, applyInContext } from './active.js';

type Listener = (this: unknown, ...args: unknown[]) => unknown;
type Runner = (fn: Listener, self: unknown, args: unknown[]) => unknown;

/** Marks an emitter or event target that `bind()` has changed. */
const BOUND = /* @__PURE__ */ Symbol('tracehost bound');

/** Gives `wrapper` the `name` and `length` of `fn`, which frameworks read. */
export function disguise<F extends object>(wrapper: F, fn: { name: string; length: number }): F {
  // One at a time, which takes a third less than `defineProperties`.
  Object.defineProperty(wrapper, 'name', { value: fn.name });
  return Object.defineProperty(wrapper, 'length', { value: fn.length });
}

function bindFunction(fn: Listener, run: Runner): Listener {
  return function (...args) {
    return run(fn, this, args);
  };
}

function bindOnce(emitter: EventEmitter, event: string | symbol, listener: Listener, run: Runner): Listener {
  const once = bindFunction(function (...args) {
    emitter.removeListener(event, once);
    return Reflect.apply(listener, this, args);
  }, run);
  return once;
}

function bindEmitter(emitter: EventEmitter, run: Runner): void {
  if (BOUND in emitter) return;
  Object.defineProperty(emitter, BOUND, { value: true });
  const patch = (
    name: string,
    value: (this: EventEmitter, event: string | symbol, listener: Listener) => unknown,
  ): void => {
    replaceMethod(emitter, name, value);
  };
  /** The listener that `once` is adding. It arrives at `on` inside a wrapper of Node's. */
  let addingOnce: Listener | undefined;

  for (const name of ['on', 'addListener', 'prependListener'] as const) {
    const add = emitter[name];
    patch(name, function (event, given) {
      if (typeof given !== 'function') return add.call(this, event, given);
      const isOnce = addingOnce !== undefined && safeGet(given, 'listener') === addingOnce;
      const bound = isOnce ? bindOnce(this, event, given, run) : bindFunction(given, run);
      // Node looks through a `listener` property, so `off` and `listeners` work on the original.
      return add.call(this, event, Object.assign(bound, { listener: isOnce ? addingOnce : given }));
    });
  }
  for (const name of ['once', 'prependOnceListener'] as const) {
    const add = emitter[name];
    patch(name, function (event, listener) {
      addingOnce = listener;
      try {
        return add.call(this, event, listener);
      } finally {
        addingOnce = undefined;
      }
    });
  }
}

function isEventTarget(value: unknown): value is EventTarget {
  return ['addEventListener', 'removeEventListener'].every(
    (name) => typeof safeGet(value, name) === 'function',
  );
}

function bindEventTarget(target: EventTarget, run: Runner): void {
  if (BOUND in target) return;
  Object.defineProperty(target, BOUND, { value: true });
  // One wrapper for each listener, so that adding it twice and removing it work as they do unbound.
  const wrappers = new WeakMap<object, Listener>();
  const wrapperOf = (listener: object): Listener => {
    const call: Listener =
      typeof listener === 'function'
        ? (listener as Listener)
        : (event) => (listener as { handleEvent?: Listener }).handleEvent?.(event);
    const wrapper = wrappers.get(listener) ?? bindFunction(call, run);
    wrappers.set(listener, wrapper);
    return wrapper;
  };
  const add = target.addEventListener as Listener;
  const remove = target.removeEventListener as Listener;
  replaceMethod(target, 'addEventListener', function (this: unknown, ...args: unknown[]) {
    if (Object(args[1]) === args[1]) args[1] = wrapperOf(args[1] as object);
    return Reflect.apply(add, this, args);
  });
  replaceMethod(target, 'removeEventListener', function (this: unknown, ...args: unknown[]) {
    const wrapper = wrappers.get(args[1] as object);
    if (wrapper !== undefined) Reflect.apply(remove, this, args.with(1, wrapper));
    // It may have been added before the binding.
    return Reflect.apply(remove, this, args);
  });
}

/** Wraps a function, or patches an emitter or event target in place, to go through `run`. Anything else is left alone. */
export function bindWith<T>(target: T, run: Runner): T {
  try {
    if (typeof target === 'function') return disguise(bindFunction(target as Listener, run), target) as T;
    if (target instanceof EventEmitter) bindEmitter(target, run);
    else if (isEventTarget(target)) bindEventTarget(target, run);
  } catch (error) {
    warnFault('bind()', error);
  }
  return target;
}

/**
 * Ties a function, an `EventEmitter` or an `EventTarget` to the span that is active now, wherever it later runs.
 *
 * A function is wrapped. The others are changed in place: listeners added from now on are bound, and
 * the first binding wins.
 *
 * @example
 * ```ts
 * import { bind, getActiveSpan, startActiveSpan } from 'tracehost';
 *
 * const job = startActiveSpan('enqueue', () => bind(() => getActiveSpan()?.name));
 * job(); // 'enqueue', once a provider is registered
 * ```
 */
export function bind<T>(target: T): T {
  const context: Context = activeFields();
  return bindWith(target, (fn, self, args) => applyInContext(context, fn, self, args));
}
