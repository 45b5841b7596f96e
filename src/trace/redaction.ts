// A slot for what takes secrets out of the errors on spans. It is empty until a library is in use.
import type { ReadableSpan } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';

/** Other builds and releases call it too. Neither method throws. */
export interface Redactor {
  /** `text` describes `error`. */
  redactText(text: string, error: unknown): string;
  /** Edits the status and the events of a span that is ending. `trace` is the same object for all under one local root. */
  redactSpan(span: ReadableSpan, trace: object | undefined, exceptions: readonly unknown[] | undefined): void;
}

export const redaction = /* @__PURE__ */ processWide('redaction', (): { redactor?: Redactor } => ({}));
