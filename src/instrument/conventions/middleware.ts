// Handlers of the form `(context, next)`, as Koa and Hono have them. Any of them may answer or pass the request on, and
// may catch what a later one throws, so an error can be seen only where it leaves its handler.
import { replaceMethod } from '../../runtime/replace-method.js';
import type { Tools } from '../library.js';

const SEARCHES = ['indexOf', 'lastIndexOf', 'includes'] as const;

export type Middleware<Context> = (context: Context, next?: () => unknown) => unknown;

/** What is told about one handler. `Visit` is what the framework's description keeps of a request. */
export interface MiddlewareWatcher<Context, Visit> {
  /** Undefined for a request that is not to be watched. */
  entered(context: Context): Visit | undefined;
  threw(visit: Visit, error: unknown): void;
  /** After `threw`, if it did. `hasAnswered` says that it never called `next`. */
  left(visit: Visit, hasAnswered: boolean): void;
}

/**
 * The handlers of one framework. An app keeps a watched handler for good, so that reports to the latest `instrument()`,
 * and to nobody after `disable()`.
 */
export class WatchedMiddleware {
  tools: Tools | undefined = undefined;
  /** By their stand-ins. */
  private readonly originals = new WeakMap<object, object>();

  /** A stand-in for `handler`, with its name, length and properties. One that is a stand-in already is returned. */
  watch<Context, Visit>(
    handler: Middleware<Context>,
    watcher: MiddlewareWatcher<Context, Visit>,
  ): Middleware<Context> {
    if (typeof handler !== 'function' || this.originals.has(handler)) return handler;
    const wrapper: Middleware<Context> = (context, next) => {
      let visit: Visit | undefined;
      this.tools?.guard(() => {
        visit = watcher.entered(context);
      });
      return visit === undefined ? handler(context, next) : this.run(handler, context, next, watcher, visit);
    };
    this.originals.set(wrapper, handler);
    return Object.defineProperties(Object.assign(wrapper, handler), {
      name: { value: handler.name },
      length: { value: handler.length },
    });
  }

  /** For a list that the app can reach. Its searches still find the app's own functions, as before a `splice()`. */
  watchInPlace<Context, Visit>(
    stack: Middleware<Context>[],
    watcher: MiddlewareWatcher<Context, Visit>,
  ): void {
    for (const [index, handler] of stack.entries()) Reflect.set(stack, index, this.watch(handler, watcher));
    const own = (handler: object): object => this.originals.get(handler) ?? handler;
    for (const search of Object.isExtensible(stack) ? SEARCHES : [])
      replaceMethod(stack, search, (handler: object, ...from: number[]) =>
        stack.map(own)[search](own(handler), ...from),
      );
  }

  private run<Context, Visit>(
    handler: Middleware<Context>,
    context: Context,
    next: (() => unknown) | undefined,
    watcher: MiddlewareWatcher<Context, Visit>,
    visit: Visit,
  ): unknown {
    let hasAnswered = true;
    const passOn = (): unknown => {
      hasAnswered = false;
      return next?.();
    };
    const onResult = (result: unknown): unknown => {
      this.tools?.guard(() => watcher.left(visit, hasAnswered));
      return result;
    };
    const onError = (error: unknown): never => {
      this.tools?.guard(() => watcher.threw(visit, error));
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
  }
}
