import type { Readable } from 'node:stream';
import { warnFault } from '../../diagnostics/warn.js';
import { peek } from '../../runtime/text.js';
import { activeContext } from '../../scope/active.js';
import { slim } from '../../scope/context.js';
import { holdAsyncIterable } from './async-iterable.js';
import { Hold } from './hold.js';
import { holdNodeStream } from './node-stream.js';
import { holdObservable, observableClassOf } from './observable.js';
import { holdResponse, holdWebStream } from './web-stream.js';

type Holder = (source: never, hold: Hold) => unknown;

function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  return names.every((name) => typeof peek(value, name) === 'function');
}

function isUnreadWebStream(value: unknown): boolean {
  return hasMethods(value, 'getReader') && !(value as ReadableStream).locked;
}

/** By shape, since these may come from another realm or a polyfill. Undefined when there is nothing to wait for. */
function holderFor(source: object): Holder | undefined {
  if (hasMethods(source, 'arrayBuffer', 'clone') && typeof (source as Response).status === 'number') {
    const { body, bodyUsed } = source as Response;
    return !bodyUsed && isUnreadWebStream(body) ? holdResponse : undefined;
  }
  if (hasMethods(source, 'getReader')) return isUnreadWebStream(source) ? holdWebStream : undefined;
  if (hasMethods(source, 'read', 'pipe', 'once'))
    return (source as Readable).readable ? holdNodeStream : undefined;
  if (observableClassOf(source) !== undefined) return holdObservable;
  return hasMethods(source, Symbol.asyncIterator) ? holdAsyncIterable : undefined;
}

/**
 * Keeps the span of the enclosing `startActiveSpan` or `traced` open until `source` finishes, fails or is cancelled,
 * and makes it active while `source` produces. Use the result in place of `source`.
 *
 * It takes a `Response`, a `ReadableStream`, a Node `Readable`, an async iterable or an RxJS-style Observable, and
 * reads nothing ahead. With any other value, or with no such span, it returns its argument.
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
  let hold: Hold | undefined;
  try {
    const context = slim(activeContext());
    const { lifetime } = context;
    if (lifetime === undefined || lifetime.isOver || typeof source !== 'object' || source === null)
      return source;
    const holder = holderFor(source);
    if (holder === undefined) return source;
    hold = new Hold(lifetime, context.withSpan(lifetime.span));
    return holder(source as never, hold) as T;
  } catch (error) {
    hold?.finish();
    warnFault('keepOpen()', error);
    return source;
  }
}
