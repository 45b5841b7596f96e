// Ending a span by how its callback turned out, without changing what the caller sees.
import { SpanStatusCode } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import type { TraceSpan } from '../model/span.js';
import { builtin } from '../runtime/builtin.js';
import { peek } from '../runtime/text.js';
import { describeException } from '../trace/exception.js';
import type { RecordingSpan } from '../trace/recording-span.js';

// Overloads choose between these and the callback's own result: one conditional type would fail in generic callers.

/** A thenable that is no promise, such as a lazy query. */
export interface Lazy {
  then(onValue: never): unknown;
  [Symbol.toStringTag]?: never;
}

/** What the caller gets for a `Lazy`: a promise of its result. The condition lets an untyped result through. */
export type Started<R> = R extends Lazy ? Promise<Awaited<R>> : R;

type Then = (onValue: (value: unknown) => unknown, onError: (error: unknown) => unknown) => unknown;

const AsyncFunction = (async () => {}).constructor;

export function endQuietly(span: TraceSpan): void {
  try {
    if (span.isRecording()) span.end();
  } catch (error) {
    // Another SDK's span lets its processors' errors through.
    warnFault('Ending a span', error);
  }
}

function markFailed(
  span: TraceSpan & Partial<Pick<RecordingSpan, 'status' | 'events' | 'hasRecorded'>>,
  error: unknown,
): void {
  const details = describeException(error);
  if (!span.status?.code) span.setStatus({ code: SpanStatusCode.ERROR, message: details.message });
  if (span.hasRecorded) {
    if (!span.hasRecorded(error)) span.recordException(error);
    return;
  }
  // Another SDK's span does not remember values, and ignores those that are not errors or strings.
  const isRecorded = span.events?.some(
    ({ attributes }) =>
      attributes?.['exception.message'] === details.message &&
      attributes?.['exception.stacktrace'] === peek(error, 'stack'),
  );
  if (!isRecorded) span.recordException(details);
}

export function endFailed(span: TraceSpan, error: unknown): void {
  try {
    if (span.isRecording()) markFailed(span, error);
  } catch (fault) {
    warnFault('Recording an error on a span', fault);
  }
  endQuietly(span);
}

/** Calls `fn`, and ends `span` when it returns, throws or settles. Call it with the span active. */
export function callAndEnd(
  span: TraceSpan,
  fn: (...args: never[]) => unknown,
  thisArg: unknown,
  args: unknown[],
): unknown {
  let result: unknown;
  try {
    result = Reflect.apply(fn, thisArg, args);
  } catch (error) {
    endFailed(span, error);
    throw error;
  }
  // Looking for extra members is a call into the engine, and an async function's promise has none.
  if (fn instanceof AsyncFunction && result instanceof Promise) return derive(span, result);
  const then = thenOf(result);
  if (then === undefined) {
    endQuietly(span);
    return result;
  }
  if (isPlainPromise(result as object, then)) return derive(span, result as Promise<unknown>);
  if (!builtin('node:util').types.isPromise(result)) return derive(span, adopt(result, then));
  // A derived promise would lack the extra members, and crash the app if left unawaited beside this one.
  adopt(result, then).then(
    () => endQuietly(span),
    (error) => endFailed(span, error),
  );
  return result;
}

function thenOf(result: unknown): Then | undefined {
  try {
    const isObject = typeof result === 'object' ? result !== null : typeof result === 'function';
    const then = isObject ? (result as { then?: unknown }).then : undefined;
    return typeof then === 'function' ? (then as Then) : undefined;
  } catch {
    return undefined;
  }
}

function isPlainPromise(result: object, then: Then): boolean {
  try {
    const prototype = Object.getPrototypeOf(result);
    const isBase =
      (prototype === Promise.prototype && then === Promise.prototype.then) ||
      isOtherRealms(result, prototype);
    return isBase && Object.getOwnPropertyNames(result).length === 0;
  } catch {
    return false;
  }
}

/** Under Jest, Node's own promises come from another realm. */
function isOtherRealms(result: object, prototype: object): boolean {
  return (
    builtin('node:util').types.isPromise(result) &&
    Object.getPrototypeOf(Object.getPrototypeOf(prototype)) === null
  );
}

/** Calls `then` once, and now, while the span is active. `Promise.resolve` would call it a tick later. */
function adopt(thenable: unknown, then: Then): Promise<unknown> {
  return new Promise((resolve, reject) => then.call(thenable, resolve, reject));
}

function derive(span: TraceSpan, promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    (value) => {
      endQuietly(span);
      return value;
    },
    (error) => {
      endFailed(span, error);
      throw error;
    },
  );
}
