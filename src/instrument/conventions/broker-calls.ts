// How the clients of brokers get our headers and handlers, while the app's own objects stay as they are.
import type { Callback, Operation, SpanRule, Tools } from '../library.js';

/** Reads like `original`, which may be frozen or shared, but for `fields`. */
export function overlay(original: object | null, fields: object): object {
  const isPlain = original === null || Object.getPrototypeOf(original) === Object.prototype;
  // A class's getters may need the very object, for its private fields.
  const base = isPlain ? original : new Proxy(original, { get: (target, key) => Reflect.get(target, key) });
  return Object.create(base, Object.getOwnPropertyDescriptors(fields));
}

export interface Handling<Event> {
  rule: SpanRule<Event>;
  /** From the handler's first argument. Undefined for a call that is to have no span. */
  eventOf(argument: never): Event | undefined;
  /** Whether the library waits for what the handler returns. */
  isAwaited: boolean;
}

/** A handler may return a query that is sent only when it is awaited, which must then be under the handler's span. */
export function settleByHandler(operation: Operation<unknown>, result: unknown): unknown {
  return operation.run(() => operation.settleByResult(result));
}

/** `handler` with a span for each call. What is no function is returned as it is. */
export function traceHandler<Event extends object>(
  handler: unknown,
  { rule, eventOf, isAwaited }: Handling<Event>,
  tools: Tools,
): unknown {
  if (typeof handler !== 'function') return handler;
  const holder = { handler: handler as Callback };
  tools.wrap(holder, 'handler', (_self, [argument]) => {
    const event = eventOf(argument as never);
    const operation = event && tools.start(rule, event, tools.root);
    // Another tracer's span may be active.
    if (!operation?.hasSpan) return undefined;
    return {
      context: operation.context,
      threw: (error) => operation.settle(error),
      returned(result): unknown {
        // Asking another thenable, such as a query builder, could start what the library leaves alone.
        if (isAwaited || result instanceof Promise) return settleByHandler(operation, result);
        operation.settle();
        return result;
      },
    };
  });
  return holder.handler;
}
