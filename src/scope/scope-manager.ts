import { type Context, type ContextManager, ROOT_CONTEXT } from '@opentelemetry/api';
import { registrations } from '../runtime/process-wide.js';
import { enterFrame, retireFrame } from './active.js';
import { bindWith } from './bind.js';
import { asChosen } from './current-work.js';
import { contextOf, Frame, forgetAllFrames, liveFrame, stack } from './stack.js';

/**
 * The OpenTelemetry `ContextManager` on `AsyncLocalStorage`. All instances share the process's one
 * stack, which the helpers use whether or not a manager is registered.
 */
export class ScopeManager implements ContextManager {
  /** @internal Tells our managers from others, across copies of this package. */
  readonly stack = stack;
  private enabled = true;

  /** The context of the current asynchronous flow. */
  active(): Context {
    return this.enabled ? contextOf(stack.getStore()) : ROOT_CONTEXT;
  }

  /** Calls `fn` with `context` active, in it and in all the work that it starts. */
  with<A extends unknown[], F extends (...args: A) => ReturnType<F>>(
    context: Context | null,
    fn: F,
    thisArg?: ThisParameterType<F>,
    ...args: A
  ): ReturnType<F> {
    const frame = new Frame(asChosen(context ?? ROOT_CONTEXT, this));
    return stack.run(frame, Reflect.apply, fn, thisArg, args) as ReturnType<F>;
  }

  /** Wraps a function, or changes an `EventEmitter` in place, so that it runs in `context`. */
  bind<T>(context: Context, target: T): T {
    const bound = context ?? this.active();
    return bindWith(target, (fn, self, args) => stack.run(new Frame(bound), Reflect.apply, fn, self, args));
  }

  /**
   * Makes `context` active until `dispose()`, which also reaches the work that was started under it.
   *
   * **Prefer `with`.** Called in an async function before its first `await`, this is visible to the
   * function's caller too, until disposed.
   */
  attach(context: Context): { dispose(): void } {
    const below = liveFrame(stack.getStore());
    const frame = new Frame(context ?? ROOT_CONTEXT, true);
    enterFrame(frame, null);
    return { dispose: () => retireFrame(frame, below) };
  }

  /** Undoes `disable()`. A new manager is enabled already. */
  enable(): this {
    this.enabled = true;
    return this;
  }

  /** Makes this manager report the root context. The registered one also makes every flow forget what is active. */
  disable(): this {
    if (registrations()?.context === this) forgetAllFrames();
    this.enabled = false;
    return this;
  }
}
