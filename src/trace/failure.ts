// Marking any SDK's span as failed.
import { type Span, SpanStatusCode, type TimeInput } from '@opentelemetry/api';
import { warnFault } from '../diagnostics/warn.js';
import { safeGet } from '../runtime/safe-get.js';
import { truncate } from '../runtime/text.js';
import { normalize } from './clock.js';
import { describeException, describeMessage } from './exception.js';
import type { RecordingSpan } from './recording-span.js';

/** What our spans and the official ones show of themselves. */
type Inspectable = Span & Partial<Pick<RecordingSpan, 'status' | 'events' | 'attributes' | 'hasRecorded'>>;

/** For `error.type`: the error's `code` when that is a string, else its class, which for a `DOMException` is its name. */
export function errorTypeOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return '_OTHER';
  const className = safeGet(safeGet(error, 'constructor'), 'name');
  const names = [safeGet(error, 'code'), className === 'DOMException' && safeGet(error, 'name'), className];
  const type = names.find((name) => typeof name === 'string' && name !== '') as string | undefined;
  return truncate(type ?? '_OTHER', 256);
}

/** Adds an `exception` event, unless the span has one for `error` already. */
export function recordOnce(span: Inspectable, error: unknown): void {
  if (span.hasRecorded) {
    if (!span.hasRecorded(error)) span.recordException(error as Error);
    return;
  }
  // Another SDK's span does not remember values, and ignores those that are not errors or strings.
  const details = describeException(error, span);
  const isRecorded = span.events?.some(
    ({ attributes }) =>
      attributes?.['exception.message'] === details.message &&
      [details.stack, safeGet(error, 'stack')].includes(attributes?.['exception.stacktrace']),
  );
  if (!isRecorded) span.recordException(details as Error);
}

/** Sets the status, `error.type` and the exception, except where the app has set them itself. Never throws. */
export function markFailed(span: Inspectable, error: unknown): void {
  try {
    if (!span.isRecording()) return;
    if (!span.status?.code)
      span.setStatus({ code: SpanStatusCode.ERROR, message: describeMessage(error, span) });
    if (span.status?.code !== SpanStatusCode.OK && span.attributes?.['error.type'] === undefined)
      span.setAttribute('error.type', errorTypeOf(error));
    recordOnce(span, error);
  } catch (fault) {
    warnFault('Recording an error on a span', fault);
  }
}

export function endQuietly(span: Span, time?: TimeInput): void {
  try {
    if (span.isRecording() || (span as { _isOpen?: boolean })._isOpen === true) span.end(time);
  } catch (error) {
    // Another SDK's span lets its processors' errors through.
    warnFault('Ending a span', error);
  }
}

/** For a span that is made after the fact. It keeps its real length, also while a test holds the clock still. */
export function endAfter(span: Span, millis: number): void {
  const start = safeGet(span, 'startTime');
  endQuietly(
    span,
    Array.isArray(start) ? normalize(start[0], start[1] + Math.round(millis * 1e6)) : undefined,
  );
}

/** For a failure that is only a code, such as an HTTP status. What the app has set itself stays. */
export function markStatusFailed(span: Inspectable, errorType: string): void {
  if (!span.status?.code) span.setStatus({ code: SpanStatusCode.ERROR });
  if (span.attributes?.['error.type'] === undefined) span.setAttribute('error.type', errorType);
}
