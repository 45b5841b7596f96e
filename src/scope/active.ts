// The active context: that of our stack, unless the app registered another context manager.

import { type Context, type ContextManager, ROOT_CONTEXT } from '@opentelemetry/api';
import { warnOnce } from '../diagnostics/warn.js';
import { registrations } from '../runtime/process-wide.js';
import { EMPTY_CONTEXT, FieldContext, toFieldContext } from './context.js';
import { contextOf, epochs, Frame, liveFrame, stack } from './stack.js';

/** api 1.10 adds `attach`; a `ScopeManager` of any copy of this package has `stack`. */
type Manager = ContextManager & { attach?(context: Context): unknown; stack?: unknown };

function otherManager(): Manager | undefined {
  const manager: Manager | undefined = registrations()?.context;
  return manager === undefined || manager.stack === stack ? undefined : manager;
}

/** The context that is active now, whether or not a context manager is registered. */
export function activeContext(): Context {
  const other = otherManager();
  return other === undefined ? contextOf(stack.getStore()) : other.active();
}

/** The active context, with its span and the other common values in fields. */
export function activeFields(): FieldContext {
  const other = otherManager();
  const top = other === undefined ? stack.getStore() : undefined;
  // Each traced call asks, and the top frame is nearly always live and has fields.
  if (top?.context instanceof FieldContext && top.epoch === epochs.current) return top.context;
  return toFieldContext(other === undefined ? contextOf(top) : other.active());
}

/** The frame that a new scope will cover. */
export function activeFrame(): Frame | undefined {
  const other = otherManager();
  if (other === undefined) return liveFrame(stack.getStore());
  const context = other.active();
  return context instanceof Frame ? liveFrame(context) : new Frame(context);
}

/** Calls `fn(...args)` with `frame` on top. */
export function runInFrame<Args extends unknown[], R>(
  frame: Frame,
  fn: (...args: Args) => R,
  ...args: Args
): R {
  const other = otherManager();
  return other === undefined ? stack.run(frame, fn, ...args) : other.with(frame, fn, undefined, ...args);
}

/** Calls `fn(argument)` with `context` active. */
export function runInContext<T, R>(context: Context, fn: (argument: T) => R, argument: T): R {
  const other = otherManager();
  return other === undefined
    ? stack.run(new Frame(context), fn, argument)
    : other.with(context, fn, undefined, argument);
}

/** Calls a method with `context` active. It often is already, and then no frame is made, which on Node 24 takes two Maps. */
export function applyInContext<Self, Args extends unknown[], R>(
  context: Context,
  method: (this: Self, ...args: Args) => R,
  self: Self,
  args: Args,
): R {
  const other = otherManager();
  if (other !== undefined) return other.with(context, Reflect.apply, undefined, method, self, args) as R;
  const top = stack.getStore();
  const isActive =
    top === undefined
      ? context === EMPTY_CONTEXT || context === ROOT_CONTEXT
      : top.context === context && !top.mayRetire && top.epoch === epochs.current;
  if (!isActive) return stack.run(new Frame(context), Reflect.apply, method, self, args) as R;
  try {
    return Reflect.apply(method, self, args);
  } finally {
    // A scope that the method has opened must not reach its caller.
    if (stack.getStore() !== top) stack.enterWith(top as Frame);
  }
}

/** Puts `frame` on top for the rest of this flow, where the runtime and the manager allow it. */
export function enterFrame(frame: Frame, other: Manager | null | undefined = otherManager()): void {
  try {
    if (!other) stack.enterWith(frame);
    else if (other.attach) other.attach(frame);
    else
      warnOnce(
        'setActiveSpan() does nothing: the registered context manager has no attach(). Use withSpan().',
      );
  } catch {
    warnOnce(
      'setActiveSpan() and attach() do nothing here: this runtime has no enterWith(). Use withSpan().',
    );
  }
}

/** Makes `frame` forward to `below`, in every flow that holds it. */
export function retireFrame(frame: Frame, below: Frame | undefined): void {
  if (frame.context === undefined) return;
  frame.below = liveFrame(below);
  frame.context = undefined;
}

/** With no manager registered, instrumentations pass an empty context, and only our stack knows of an export. */
export function isSuppressedUnseen(): boolean {
  return (
    registrations()?.context === undefined && toFieldContext(contextOf(stack.getStore())).suppressed === true
  );
}

/** Makes `context` active until the result is disposed, on the runtimes that have `withScope`. */
export function openContextScope(context: Context): Disposable {
  type Scoping = { withScope?(store: Context): Disposable };
  const other = otherManager() as (Manager & { _asyncLocalStorage?: Scoping }) | undefined;
  const storage = other === undefined ? (stack as Scoping) : other._asyncLocalStorage;
  return (
    storage?.withScope?.(other === undefined ? new Frame(context) : context) ?? { [Symbol.dispose]() {} }
  );
}
