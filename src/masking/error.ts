// Keeping the values in a library's error off every span. The error is known by its identity, also as the cause of
// another, and by its text within its trace. What is remembered belongs to the error or the trace, and goes with it.
import type { Span } from '@opentelemetry/api';
import { guarded } from '../diagnostics/warn.js';
import type { ReadableSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { messageOf, ownText } from '../runtime/text.js';
import { type Redactor, redaction } from '../trace/redaction.js';
import { rootLinkOf } from '../trace/rich-span.js';
import { failuresByName } from './by-name.js';
import { describeFailure, type Failure, maskFailures, type Statement } from './failure.js';
import { maskMessage } from './message.js';

const MAX_FAILURES_IN_TRACE = 32;
const MAX_INNER_ERRORS = 64;
/** Where wrappers keep the error that they wrap. The last three are TypeORM's and Sequelize's. */
const INNER_KEYS = ['cause', 'originalError', 'driverError', 'original', 'parent'];
const EXCEPTION_KEYS = ['exception.message', 'exception.stacktrace'];
const MAX_MESSAGE_LENGTH = 4096;
const MAX_FRAMES_LENGTH = 8192;
const PART = 'Masking an error';

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Shared by every build and release in the process, so its public methods must stay compatible. */
class FailureMasks implements Redactor {
  private readonly byError = new WeakMap<object, Failure>();
  private readonly byTrace = new WeakMap<object, Failure[]>();

  remember(
    error: unknown,
    masked: string,
    trace: object | undefined,
    statement: Statement | undefined,
  ): void {
    const failure = describeFailure(error, masked, statement);
    // One error may fail several calls, and may have been rewritten since the first.
    if (isObject(error) && !this.byError.has(error)) this.byError.set(error, failure);
    if (trace !== undefined)
      this.byTrace.set(trace, [...(this.byTrace.get(trace) ?? []), failure].slice(-MAX_FAILURES_IN_TRACE));
  }

  redactText(text: string, error: unknown): string {
    return guarded(PART, () => maskFailures(text, this.failuresIn([error]))) ?? '?';
  }

  redactSpan(span: ReadableSpan, trace: object | undefined, exceptions: readonly unknown[] = []): void {
    guarded(PART, () => {
      const failures = [
        ...new Set([...((trace && this.byTrace.get(trace)) ?? []), ...this.failuresIn(exceptions)]),
      ];
      if (failures.length === 0) return;
      const { status, events } = span;
      if (status.message !== undefined) status.message = maskFailures(status.message, failures);
      for (const { name, attributes = {} } of events)
        for (const key of name === 'exception' ? EXCEPTION_KEYS : []) {
          const text = attributes[key];
          if (typeof text === 'string') attributes[key] = maskFailures(text, failures);
        }
    });
  }

  private failuresIn(errors: readonly unknown[]): Failure[] {
    const seen = new Set(errors.filter(isObject));
    for (const error of seen) {
      const members = safeGet(error, 'errors');
      const inner = [
        ...INNER_KEYS.map((key) => safeGet(error, key)),
        ...(Array.isArray(members) ? members.slice(0, MAX_INNER_ERRORS) : []),
      ];
      for (const one of inner)
        if (isObject(one) && seen.size < errors.length + MAX_INNER_ERRORS) seen.add(one);
    }
    return [...seen].flatMap((error) => [this.byError.get(error) ?? [], failuresByName(error)].flat());
  }
}

/** An error of the same class and code, with `message` in the place of its own, also in its stack. */
function withMessage(error: object, message: string): object {
  const original = messageOf(error);
  const stack = safeGet(error, 'stack');
  const at = typeof stack === 'string' ? stack.indexOf(original) : -1;
  const around = (from: number, to?: number): string =>
    ownText((stack as string).slice(from, to), MAX_FRAMES_LENGTH);
  return {
    constructor: error.constructor,
    name: safeGet(error, 'name'),
    code: safeGet(error, 'code'),
    message,
    stack: at < 0 ? undefined : around(0, at) + message + around(at + original.length),
  };
}

/** From now on, the errors in `by-name.ts` are masked. Until then, ending a span costs nothing more. */
export function startMasking(): void {
  redaction.redactor ??= new FailureMasks();
}

/**
 * A stand-in for a library's error, without the values that its message quotes. From now on they are masked on the
 * other spans in the trace of `span` too, and on any span that records the error.
 */
export function maskError(
  error: unknown,
  span?: Span,
  statement?: Statement,
  message: string = maskMessage(messageOf(error)),
): unknown {
  startMasking();
  (redaction.redactor as FailureMasks).remember(error, message, rootLinkOf(span), statement);
  return isObject(error) ? withMessage(error, message) : message;
}

const shortened = /* @__PURE__ */ new WeakMap<object, object>();

/** `error`, or a stand-in with a shorter message, since a span that waits to be sent must not keep megabytes alive. */
export function boundError(error: unknown): unknown {
  if (typeof error === 'string') return ownText(error, MAX_MESSAGE_LENGTH);
  const message = isObject(error) ? messageOf(error) : '';
  if (!isObject(error) || message.length <= MAX_MESSAGE_LENGTH) return error;
  // The same one each time, so that a span records it once.
  const standIn = shortened.get(error) ?? {
    ...withMessage(
      error,
      ownText(redaction.redactor?.redactText(message, error) ?? message, MAX_MESSAGE_LENGTH),
    ),
    cause: safeGet(error, 'cause'),
  };
  shortened.set(error, standIn);
  return standIn;
}
