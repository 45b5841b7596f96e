import type { Readable } from 'node:stream';
import { warnFault } from '../../diagnostics/warn.js';
import { safeGet } from '../../runtime/safe-get.js';
import { activeFields } from '../../scope/active.js';
import { watchAsyncIterable } from './async-iterable.js';
import { Claim } from './claim.js';
import { watchNodeStream } from './node-stream.js';
import { observableClassOf, watchObservable } from './observable.js';
import { watchResponse, watchWebStream } from './web-stream.js';

type Watch = (source: never, claim: Claim) => unknown;

function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  return names.every((name) => typeof safeGet(value, name) === 'function');
}

function isUnreadWebStream(value: unknown): boolean {
  return hasMethods(value, 'getReader') && !(value as ReadableStream).locked;
}

/** By shape, since these may come from another realm or a polyfill. Undefined when there is nothing to wait for. */
function watchFor(source: object): Watch | undefined {
  if (hasMethods(source, 'arrayBuffer', 'clone') && typeof (source as Response).status === 'number') {
    const { body, bodyUsed } = source as Response;
    return !bodyUsed && isUnreadWebStream(body) ? watchResponse : undefined;
  }
  if (hasMethods(source, 'getReader')) return isUnreadWebStream(source) ? watchWebStream : undefined;
  if (hasMethods(source, 'read', 'pipe', 'once'))
    return (source as Readable).readable ? watchNodeStream : undefined;
  if (observableClassOf(source) !== undefined) return watchObservable;
  return hasMethods(source, Symbol.asyncIterator) ? watchAsyncIterable : undefined;
}

/**
 * Keeps the span of the enclosing `startActiveSpan` or `traced` open until `source` finishes, fails or is cancelled,
 * and makes it active while `source` produces. Use the result in place of `source`.
 *
 * It takes a `Response`, a `ReadableStream`, a Node `Readable`, an async iterable or an RxJS-style Observable, and
 * reads nothing ahead. With any other value, or with no such span, it returns its argument.
 *
 * - For a `Response` you get a new one with the same status and headers, and for a `ReadableStream` a new one, while
 *   yours is locked. A `Readable` or an async iterable comes back as it is. An Observable keeps the span open until
 *   its subscriptions have ended.
 * - An `AbortError` counts as a cancellation, and does not fail the span.
 * - With several streams, the last one ends the span. If the callback throws, the span ends at once.
 *
 * @example
 * ```ts
 * import { keepOpen, startActiveSpan } from 'tracehost';
 *
 * export function chat(tokens: ReadableStream<Uint8Array>) {
 *   return startActiveSpan('chat', () => keepOpen(new Response(tokens)));
 * }
 * ```
 */
export function keepOpen<T>(source: T): T {
  let claim: Claim | undefined;
  try {
    const context = activeFields();
    const { lifetime } = context;
    if (lifetime === undefined || lifetime.isOver || typeof source !== 'object' || source === null)
      return source;
    const watch = watchFor(source);
    if (watch === undefined) return source;
    claim = new Claim(lifetime, context.withSpan(lifetime.span));
    return watch(source as never, claim) as T;
  } catch (error) {
    claim?.finish();
    warnFault('keepOpen()', error);
    return source;
  }
}
