// Handlers of the form `(context, next)`, as Koa and Hono have them. Any of them may answer or pass the request on, and
// may catch what a later one throws, so an error can be seen only where it leaves its handler.
import { disguise } from '../../scope/bind.js';
import type { LibraryTracer } from '../library.js';

/** A handler that may pass its request on. */
export type Middleware<Context> = (context: Context, next?: () => unknown) => unknown;

/** What is told about one handler. `Visit` is what the framework's description keeps of a request. */
export interface MiddlewareWatcher<Context, Visit> {
  /** Undefined for a request that is not to be watched. */
  entered(context: Context): Visit | undefined;
  threw(visit: Visit, error: unknown): void;
  /** After `threw`, if it did. `hasAnswered` says that it never called `next`. */
  left(visit: Visit, hasAnswered: boolean): void;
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
    tracer.guard(() => {
      visit = watcher.entered(context);
    });
    if (visit === undefined) return handler(context, next);
    let hasAnswered = true;
    const passOn = (): unknown => {
      hasAnswered = false;
      return next?.();
    };
    const onResult = (result: unknown): unknown => {
      tracer.guard(() => watcher.left(visit as Visit, hasAnswered));
      return result;
    };
    const onError = (error: unknown): never => {
      tracer.guard(() => watcher.threw(visit as Visit, error));
      throw onResult(error);
    };
    let result: unknown;
    try {
      result = handler(context, next && passOn);
    } catch (error) {
      onError(error);
    }
    // The app gets the derived promise, so a rejection that it ignores is still unhandled.
    return result instanceof Promise ? result.then(onResult, onError) : onResult(result);
  };
  standIns.add(standIn);
  return disguise(Object.assign(standIn, handler), handler);
}
