// How the clients of brokers get our headers and handlers, while the app's own objects stay as they are.
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { arrayOf } from '../../trace/plain-values.js';
import type { Call, Operation, SpanRule } from '../library.js';
import { handling } from './message-headers.js';

/** An empty context in which nothing makes a span, for a library's own polling. */
export function untraced(): Context {
  return SUPPRESSED_CONTEXT;
}

/** Reads like `original`, which may be frozen or shared, but for `fields`. */
export function overlay(original: object | null, fields: object): object {
  const isPlain = original === null || Object.getPrototypeOf(original) === Object.prototype;
  // A class's getters may need the very object, for its private fields.
  const base = isPlain ? original : new Proxy(original, { get: (target, key) => Reflect.get(target, key) });
  return Object.create(base, Object.getOwnPropertyDescriptors(fields));
}

/**
 * For a hook on a handler of messages: starts its operation, and makes that active in it. The hook arranges the end.
 * `outside` is the context to start from, since that of the consumer's loop means nothing to a message.
 */
export function startHandling<Event>(
  call: Call,
  rule: SpanRule<Event>,
  event: Event,
  outside: Context = ROOT_CONTEXT,
): Operation<Event> {
  const operation = call.start(rule, event, outside);
  // Another tracer's span may be active.
  if (operation.isTraced)
    call.context = handling(operation.context, rule.linksFrom?.(event) ?? arrayOf(rule.extractFrom?.(event)));
  return operation;
}
