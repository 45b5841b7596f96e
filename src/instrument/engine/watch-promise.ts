// Watching a promise that the app also holds. A `then` would count as handling its rejection: at once it hides a crash,
// and later it gives the app a `rejectionHandled`. So the promise's state is read as a debugger reads it.
import { warnFault } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';

type OnSettled = (error: unknown) => void;

/** Nothing of a promise's value is printed, and none of its code runs. */
const BRIEFLY = { depth: 0, maxStringLength: 0, customInspect: false, colors: false, showHidden: false };
const STATE = /^[^{]*\{\s*<(pending|rejected)>/;
const POLL_MILLIS = 5;

const watchers = /* @__PURE__ */ new WeakMap<Promise<unknown>, OnSettled[]>();
/** The watched promises that are pending. They are held weakly, since one that never settles must not keep the hook on. */
const pending = /* @__PURE__ */ new Map<OnSettled[], WeakRef<Promise<unknown>>>();
let collected: FinalizationRegistry<OnSettled[]> | undefined;
let stopListening: (() => void) | undefined;

/** `inspect` hands a rejection's error to that error's custom method, so for a moment every error has one. */
function reasonOf(promise: Promise<unknown>): unknown {
  const { inspect } = builtin('node:util');
  const before = Object.getOwnPropertyDescriptor(Error.prototype, inspect.custom);
  let reason: unknown;
  function value(this: unknown): string {
    reason ??= this;
    return '';
  }
  Reflect.defineProperty(Error.prototype, inspect.custom, { value, configurable: true });
  try {
    inspect(promise, { ...BRIEFLY, customInspect: true });
  } finally {
    if (before === undefined) Reflect.deleteProperty(Error.prototype, inspect.custom);
    else Reflect.defineProperty(Error.prototype, inspect.custom, before);
  }
  return reason ?? 'The promise was rejected';
}

function forget(callbacks: OnSettled[]): void {
  pending.delete(callbacks);
  collected?.unregister(callbacks);
  if (pending.size > 0) return;
  stopListening?.();
  stopListening = undefined;
}

function check(promise: Promise<unknown> | undefined): void {
  const callbacks = promise && watchers.get(promise);
  if (promise === undefined || callbacks === undefined) return;
  try {
    const state = STATE.exec(builtin('node:util').inspect(promise, BRIEFLY))?.[1];
    if (state === 'pending') {
      stopListening ??= listen();
      return;
    }
    watchers.delete(promise);
    forget(callbacks);
    const error = state === 'rejected' ? reasonOf(promise) : undefined;
    for (const callback of callbacks) callback(error);
  } catch (fault) {
    warnFault('Watching a promise', fault);
  }
}

/** Has `check` called when a promise may have settled. Returns what stops that. */
function listen(): () => void {
  // The hook comes just before the state changes, and a microtask still comes before a crash.
  if (!('Bun' in globalThis || 'Deno' in globalThis))
    return builtin('node:v8').promiseHooks.onSettled((promise) => {
      if (watchers.has(promise)) queueMicrotask(() => check(promise));
    }) as () => void;
  // These runtimes have no such hook.
  const checkAll = (): void => {
    for (const promise of pending.values()) check(promise.deref());
  };
  const timer = setInterval(checkAll, POLL_MILLIS).unref();
  process.on('beforeExit', checkAll).prependListener('exit', checkAll);
  return () => {
    clearInterval(timer);
    process.off('beforeExit', checkAll).off('exit', checkAll);
  };
}

/**
 * Calls `onSettled` when `promise` has settled, with its error if it was rejected. The promise stays exactly as handled
 * or unhandled as it was. It is for one that the app also holds: `Operation.endWith` costs less, where you can give the
 * caller another promise in its place.
 */
export function watchPromise(promise: Promise<unknown>, onSettled: (error: unknown) => void): void {
  const known = watchers.get(promise);
  const callbacks = known ?? [];
  callbacks.push(onSettled);
  if (known !== undefined) return;
  watchers.set(promise, callbacks);
  pending.set(callbacks, new WeakRef(promise));
  collected ??= new FinalizationRegistry(forget);
  collected.register(promise, callbacks, callbacks);
  check(promise);
}
