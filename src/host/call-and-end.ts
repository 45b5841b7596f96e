// Ending a span by how its callback turned out, without changing what the caller sees.

import { builtin } from '../runtime/builtin.js';
import { isEdgeRuntime } from '../runtime/edge.js';
import { optionalToAwait } from '../runtime/timers.js';
import type { SpanLifetime } from './span-lifetime.js';

// Overloads choose between these and the callback's own result: one conditional type would fail in generic callers.

/** An object that has a `then` and is no promise, such as a lazy query. */
export interface Lazy {
  then(onValue: never): unknown;
  [Symbol.toStringTag]?: never;
}

/** What the caller gets for a `Lazy`: a promise of its result. The condition lets an untyped result through. */
export type Started<R> = R extends Lazy ? Promise<Awaited<R>> : R;

type Then = (onValue: (value: unknown) => unknown, onError: (error: unknown) => unknown) => unknown;

const AsyncFunction = (async () => {}).constructor;

/** Calls `fn`, and releases its span when it returns, throws or settles. Call it with the span active. */
export function callAndEnd(
  lifetime: SpanLifetime,
  fn: (...args: never[]) => unknown,
  thisArg: unknown,
  args: unknown[],
): unknown {
  let result: unknown;
  try {
    result = Reflect.apply(fn, thisArg, args);
  } catch (error) {
    lifetime.endWithThrow(error);
    throw error;
  }
  // Looking for extra members is a call into the engine, and an async function's promise has none.
  if (fn instanceof AsyncFunction && result instanceof Promise) return derive(lifetime, result);
  const then = thenOf(result);
  if (then === undefined) {
    lifetime.release();
    return result;
  }
  if (isPlainPromise(result as object, then)) return derive(lifetime, result as Promise<unknown>);
  if (!isPromise(result)) return runLazy(lifetime, result, then);
  // A derived promise would lack the extra members, and crash the app if left unawaited beside this one.
  adopt(result, then).then(
    () => lifetime.release(),
    (error) => lifetime.endWithThrow(error),
  );
  return result;
}

function thenOf(result: unknown): Then | undefined {
  try {
    const isObject = typeof result === 'object' ? result !== null : typeof result === 'function';
    const then = isObject ? (result as { then?: unknown }).then : undefined;
    return typeof then === 'function' && !isEmitterWithCallback(result as object)
      ? (then as Then)
      : undefined;
  } catch {
    return undefined;
  }
}

/** An emitter with a slot for a result's callback is running already. Its `then` is there only to refuse an `await`. */
function isEmitterWithCallback(thenable: object): boolean {
  return 'emit' in thenable && 'onResult' in thenable;
}

function isPromise(value: unknown): boolean {
  return isEdgeRuntime() ? value instanceof Promise : builtin('node:util').types.isPromise(value);
}

function isPlainPromise(result: object, then: Then): boolean {
  try {
    const prototype = Object.getPrototypeOf(result);
    const isBase =
      (prototype === Promise.prototype && then === Promise.prototype.then) ||
      isOtherRealms(result, prototype);
    return isBase && Object.getOwnPropertyNames(result).length === 0;
  } catch {
    return false;
  }
}

/** Under Jest, Node's own promises come from another realm. */
function isOtherRealms(result: object, prototype: object): boolean {
  return isPromise(result) && Object.getPrototypeOf(Object.getPrototypeOf(prototype)) === null;
}

/** Calls `then` once, and now, while the span is active. `Promise.resolve` would call it a tick later. */
function adopt(thenable: unknown, then: Then): Promise<unknown> {
  return new Promise((resolve, reject) => then.call(thenable, resolve, reject));
}

/** Some query builders have a `then` that only throws. That must not crash a caller who never meant to await one. */
function runLazy(lifetime: SpanLifetime, thenable: unknown, then: Then): Promise<unknown> {
  let hasThrown = true;
  const started = adopt(thenable, (onValue, onError) => {
    then.call(thenable, onValue, onError);
    hasThrown = false;
  });
  return hasThrown ? optionalToAwait(derive(lifetime, started)) : derive(lifetime, started);
}

function derive(lifetime: SpanLifetime, promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    (value) => {
      lifetime.release();
      return value;
    },
    (error) => {
      lifetime.endWithThrow(error);
      throw error;
    },
  );
}
