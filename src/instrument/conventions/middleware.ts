// Handlers of the form `(context, next)`, as Koa and Hono have them. Any of them may answer or pass the request on, and
// may catch what a later one throws, so an error can be seen only where it leaves its handler.
import { disguise } from '../../scope/bind.js';
import type { Tracer } from '../engine/tracer.js';
import type { LibraryTracer } from '../library.js';

/** A handler that may pass its request on. */
export type Middleware<Context> = (context: Context, next?: () => unknown) => unknown;

/** What is told about one handler. `Visit` is what the framework's description keeps of a request. */
export interface MiddlewareWatcher<Context, Visit> {
  /** True for a handler that always counts as having answered, which is cheaper to watch. */
  readonly isEndpoint?: boolean;
  /** Undefined for a request that is not to be watched. */
  entered(context: Context): Visit | undefined;
  threw(visit: Visit, error: unknown): void;
  /** After `threw`, if it did. `hasAnswered` says that it never called `next`. */
  left(visit: Visit, hasAnswered: boolean): void;
}

/** One request in one handler. Its methods guard the watcher without a closure, since they run for every request. */
class Stay<Context, Visit> {
  private hasAnswered = true;

  constructor(
    private readonly watcher: MiddlewareWatcher<Context, Visit>,
    private readonly visit: Visit,
    private readonly tracer: Tracer,
  ) {}

  run(handler: Middleware<Context>, context: Context, next: (() => unknown) | undefined): unknown {
    const isNextWatched = next !== undefined && this.watcher.isEndpoint !== true;
    let result: unknown;
    try {
      result = handler(context, isNextWatched ? this.passOn.bind(this, next) : next);
    } catch (error) {
      this.fail(error);
    }
    // The app gets the derived promise, so a rejection that it ignores is still unhandled.
    return result instanceof Promise
      ? result.then(this.leave.bind(this), this.fail.bind(this))
      : this.leave(result);
  }

  private passOn(next: () => unknown): unknown {
    this.hasAnswered = false;
    return next();
  }

  private leave(result: unknown): unknown {
    try {
      if (this.tracer.isOn) this.watcher.left(this.visit, this.hasAnswered);
    } catch (fault) {
      this.tracer.noteFault(fault);
    }
    return result;
  }

  private fail(error: unknown): never {
    this.tracer.guard(() => this.watcher.threw(this.visit, error));
    throw this.leave(error);
  }
}

const standIns = /* @__PURE__ */ new WeakSet<object>();

/** A stand-in for `handler`, with its name, length and properties. One that is a stand-in already is returned. */
export function watchMiddleware<Context, Visit>(
  handler: Middleware<Context>,
  watcher: MiddlewareWatcher<Context, Visit>,
  tracer: LibraryTracer,
): Middleware<Context> {
  if (typeof handler !== 'function' || standIns.has(handler)) return handler;
  const standIn: Middleware<Context> = (context, next) => {
    let visit: Visit | undefined;
    try {
      if (tracer.isOn) visit = watcher.entered(context);
    } catch (fault) {
      (tracer as Tracer).noteFault(fault);
    }
    return visit === undefined
      ? handler(context, next)
      : new Stay(watcher, visit, tracer as Tracer).run(handler, context, next);
  };
  standIns.add(standIn);
  return disguise(Object.assign(standIn, handler), handler);
}
