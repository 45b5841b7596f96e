// A handler's error is one event on its request's span, however many frameworks and error handlers report it.

import type { TimeInput } from '@opentelemetry/api';
import { isThrownAnswer } from '../../host/thrown-answer.js';
import { boundError, noteThrown } from '../../masking/error.js';
import type { TraceSpan } from '../../model/span.js';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { recordOnce } from '../../trace/failure.js';

const recordedErrors = /* @__PURE__ */ attached<TraceSpan, WeakSet<object>>();

/** The app's own error handler runs after we have seen the error, and often records it too. */
function refuseRepeats(span: TraceSpan): WeakSet<object> {
  const errors = new WeakSet<object>();
  const { recordException } = span;
  replaceMethod(span, 'recordException', function (this: TraceSpan, error: object, time?: TimeInput): void {
    if (!errors.has(error)) recordException.call(this, error, time);
  });
  recordedErrors.set(span, errors);
  return errors;
}

export function recordHandlerError(span: TraceSpan, error: unknown): void {
  if (recordedErrors.get(span)?.has(error as object) || isThrownAnswer(error)) return;
  noteThrown(error, span);
  if (!span.isRecording()) return;
  recordOnce(span, boundError(error));
  if (Object(error) === error) (recordedErrors.get(span) ?? refuseRepeats(span)).add(error as object);
}
