// Tying functions and event emitters to a context.
import { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import { peek } from '../runtime/text.js';
import { activeContext, runInContext } from './active.js';
import { slim } from './context.js';

type Listener = (this: unknown, ...args: unknown[]) => unknown;
type Runner = (work: () => unknown) => unknown;

const BOUND = Symbol.for('tracehost.1.bound');

/** Gives `wrapper` the `name` and `length` of `fn`, which frameworks read. */
export function disguise<F extends object>(wrapper: F, fn: { name: string; length: number }): F {
  return Object.defineProperties(wrapper, { name: { value: fn.name }, length: { value: fn.length } });
}

function bindFunction(fn: Listener, run: Runner): Listener {
  return function (...args) {
    return run(() => Reflect.apply(fn, this, args));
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
    Object.defineProperty(emitter, name, { value, writable: true, configurable: true });
  };
  /** The listener that `once` is adding. It arrives at `on` inside a wrapper of Node's. */
  let addingOnce: Listener | undefined;

  for (const name of ['on', 'addListener', 'prependListener'] as const) {
    const add = emitter[name];
    patch(name, function (event, given) {
      if (typeof given !== 'function') return add.call(this, event, given);
      const isOnce = addingOnce !== undefined && peek(given, 'listener') === addingOnce;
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

/** Wraps a function, or patches an emitter in place, to go through `run`. Anything else is left alone. */
export function bindWith<T>(target: T, run: Runner): T {
  try {
    if (typeof target === 'function') return disguise(bindFunction(target as Listener, run), target) as T;
    if (target instanceof EventEmitter) bindEmitter(target, run);
  } catch (error) {
    warnFault('bind()', error);
  }
  return target;
}

/**
 * Ties a function or an `EventEmitter` to the span that is active now, wherever it later runs.
 *
 * A function is wrapped. An emitter is changed in place: listeners added from now on are bound, and
 * its first binding wins.
 */
export function bind<T>(target: T): T {
  const context: Context = slim(activeContext());
  return bindWith(target, (work) => runInContext(context, work, undefined));
}
