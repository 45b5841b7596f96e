// A slot for what takes secrets out of spans and warnings. It is empty until our instrumentation is on.
import type { Span } from '@opentelemetry/api';
import type { ReadableSpan } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';

/** No method throws. */
export interface Redactor {
  /** `text` describes `error`, and is meant for `span`. */
  redactText(text: string, error: unknown, span?: Span): string;
  /** Edits the status and the events of a span that is ending. `trace` is the same object for all under one local root. */
  redactSpan(span: ReadableSpan, trace: object | undefined, exceptions: readonly unknown[] | undefined): void;
  /** Edits the name and the URLs of a span that is ending, and that is not of our instrumentation. */
  redactUrls(span: ReadableSpan): void;
}

export const redaction = /* @__PURE__ */ processWide('redaction', (): { redactor?: Redactor } => ({}));
