// Keeping the values in an error off every span. The error is known by its identity, also as the cause of another, by
// its shape, and by its text within its trace. Whatever is left of a text then passes the rules of `text.ts`.
import { isSpanContextValid, type Span } from '@opentelemetry/api';
import { type Redactor, redaction } from '../diagnostics/redaction.js';
import { guarded, warnFault } from '../diagnostics/warn.js';
import type { ReadableSpan } from '../model/span.js';
import { RecentMap } from '../runtime/recent-map.js';
import { isObject, safeGet } from '../runtime/safe-get.js';
import { copyText, messageOf, ownText, truncate } from '../runtime/text.js';
import { rootLinkOf } from '../trace/rich-span.js';
import {
  describeFailure,
  type Failure,
  faded,
  type MaskedError,
  maskFailures,
  type Statement,
} from './failure.js';
import { withoutValues } from './message.js';
import { decode } from './parts.js';
import { masking } from './settings.js';
import { editErrorTexts, maskForeignUrls, maskRefusal, maskRouteParameters, type SpanData } from './span.js';
import { maskText, withoutJsonExcerpt } from './text.js';
import { withoutRefusedValues } from './validation.js';

const MAX_FAILURES_IN_TRACE = 32;
const MAX_FADED_FAILURES = 128;
const RECENT_TRACES = 16;
const MAX_INNER_ERRORS = 64;
/** Where wrappers keep the error that they wrap. The last three are those of ORMs. */
const INNER_KEYS = ['cause', 'originalError', 'driverError', 'original', 'parent'];
const MAX_MESSAGE_LENGTH = 4096;
const MAX_FRAMES_LENGTH = 8192;
const PART = 'Masking an error';

/** The message of an error that no operation has thrown, if it holds values. */
function safeMessageOf(error: object): string | undefined {
  for (const mask of masking.errorMasks.values()) {
    const message = guarded(PART, () => mask(error));
    if (typeof message === 'string') return message;
  }
  const message = messageOf(error);
  const withoutJson = withoutJsonExcerpt(message);
  return withoutJson === message ? withoutRefusedValues(error) : ownText(withoutJson, MAX_MESSAGE_LENGTH);
}

function failureByShape(error: object): Failure | undefined {
  const message = safeMessageOf(error);
  return message === undefined ? undefined : describeFailure(error, message);
}

function withInnerErrors(errors: readonly unknown[]): Set<object> {
  const seen = new Set<object>();
  function add(error: unknown): void {
    if (isObject(error) && seen.size < errors.length + MAX_INNER_ERRORS) seen.add(error);
  }
  errors.forEach(add);
  for (const error of seen) {
    for (const key of INNER_KEYS) add(safeGet(error, key));
    const members = safeGet(error, 'errors');
    if (Array.isArray(members)) members.slice(0, MAX_INNER_ERRORS).forEach(add);
  }
  return seen;
}

/** The latest failures of one trace, and of the earlier ones, one for each way that a message starts. */
class TraceFailures {
  private readonly latest: Failure[] = [];
  private readonly earlier = new Map<string | undefined, Failure>();

  add(failure: Failure): void {
    if (this.latest.push(failure) <= MAX_FAILURES_IN_TRACE) return;
    const oldest = faded(this.latest.shift() as Failure);
    if (oldest && this.earlier.size < MAX_FADED_FAILURES) this.earlier.set(oldest.message?.head, oldest);
  }

  all(): Failure[] {
    return [...this.earlier.values(), ...this.latest];
  }
}

/** Each copy of this package in the process uses the first that was made. */
class FailureMasks implements Redactor {
  private readonly byError = new WeakMap<object, Failure>();
  private readonly byTrace = new WeakMap<object, TraceFailures>();
  /** For a text that comes back to its caller from a job or a remote call that this process has served. */
  private readonly byTraceId = new RecentMap<TraceFailures>(RECENT_TRACES);

  remember(error: unknown, span: Span | undefined, masked: string, statement?: Statement): void {
    const failure = describeFailure(error, masked, statement);
    // One error may fail several calls, and may have been rewritten since the first.
    if (isObject(error) && !this.byError.has(error)) this.byError.set(error, failure);
    if (span === undefined || !isSpanContextValid(span.spanContext())) return;
    const trace = rootLinkOf(span);
    const { traceId } = span.spanContext();
    const failures = (trace && this.byTrace.get(trace)) ?? this.byTraceId.get(traceId) ?? new TraceFailures();
    failures.add(failure);
    if (trace !== undefined) this.byTrace.set(trace, failures);
    this.byTraceId.set(traceId, failures);
  }

  redactText(text: string, error: unknown, span?: Span): string {
    const failures = (): Failure[] => this.failuresOf([error], rootLinkOf(span), span?.spanContext().traceId);
    return guarded(PART, () => maskText(maskFailures(text, failures()))) ?? '?';
  }

  redactSpan(span: ReadableSpan, trace: object | undefined, exceptions: readonly unknown[] = []): void {
    if (span.status.message === undefined && !span.events.some(({ name }) => name === 'exception')) return;
    guarded(PART, () => {
      const failures = this.failuresOf(exceptions, trace, span.spanContext().traceId);
      maskRefusal(span);
      editErrorTexts(
        span,
        (text) => guarded(PART, () => copyText(maskText(maskFailures(text, failures)))) ?? '?',
      );
    });
  }

  redactUrls(span: ReadableSpan): void {
    try {
      maskForeignUrls(span);
    } catch (error) {
      warnFault("Masking a span's URLs", error);
    }
  }

  /** Each failing span asks several times, and mostly there are none, so it makes few objects. */
  private failuresOf(errors: readonly unknown[], trace: object | undefined, traceId = ''): Failure[] {
    const found = new Set((trace && this.byTrace.get(trace))?.all());
    for (const failure of this.byTraceId.get(traceId)?.all() ?? []) found.add(failure);
    for (const error of withInnerErrors(errors)) {
      const known = this.byError.get(error);
      const byShape = failureByShape(error);
      if (known !== undefined) found.add(known);
      if (byShape !== undefined) found.add(byShape);
    }
    return [...found];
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

function failureMasks(): FailureMasks {
  redaction.redactor ??= new FailureMasks();
  return redaction.redactor as FailureMasks;
}

/** From now on, the errors on all spans are masked, and the URLs on those of other tracers. */
export function startMasking(): void {
  failureMasks();
}

/**
 * A stand-in for a library's error, without the values that its message quotes. From now on they are masked on the
 * other spans in the trace of `span` too, and on any span that records the error.
 */
export function maskError(error: unknown, span?: Span, masked: MaskedError = withoutValues(error)): unknown {
  const { message, statement } =
    typeof masked === 'string' ? { message: masked, statement: undefined } : masked;
  failureMasks().remember(error, span, message, statement);
  return isObject(error) ? withMessage(error, message) : message;
}

/** For an error that a handler has thrown. If its shape shows that it holds values, its text is known in the trace from now on. */
export function noteThrown(error: unknown, span: Span): void {
  const message = isObject(error) ? safeMessageOf(error) : undefined;
  if (message !== undefined) failureMasks().remember(error, span, message);
}

/** For a route that `isSecretRoute`. Its secrets go from the path of `span`, and from the errors in its trace. */
export function maskByRoute(span: Span, route: string): void {
  const secrets = maskRouteParameters(span as SpanData, route);
  if (secrets.length > 0)
    failureMasks().remember('', span, '', {
      text: '',
      masked: '',
      values: [...secrets, ...secrets.map(decode)],
    });
}

/** It is masked before it is cut, since half of a secret is not known for one. */
function shortMessage(message: string, error: unknown): string {
  const start = truncate(message, 4 * MAX_MESSAGE_LENGTH);
  return ownText(redaction.redactor?.redactText(start, error) ?? start, MAX_MESSAGE_LENGTH);
}

const shortened = /* @__PURE__ */ new WeakMap<object, object>();

/** `error`, or a stand-in with a shorter message, since a span that waits to be sent must not keep megabytes alive. */
export function boundError(error: unknown): unknown {
  if (typeof error === 'string') return shortMessage(error, error);
  const message = isObject(error) ? messageOf(error) : '';
  if (!isObject(error) || message.length <= MAX_MESSAGE_LENGTH) return error;
  // The same one each time, so that a span records it once.
  const standIn = shortened.get(error) ?? {
    ...withMessage(error, shortMessage(message, error)),
    cause: safeGet(error, 'cause'),
  };
  shortened.set(error, standIn);
  return standIn;
}
