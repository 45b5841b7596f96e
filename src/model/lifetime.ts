import type { Span } from '@opentelemetry/api';

/**
 * Keeps a span open until its callback, and each stream that the callback handed to `keepOpen`, is done. Other
 * releases find it in the context, so its members keep their names.
 */
export interface Lifetime {
  readonly span: Span;
  readonly isOver: boolean;
  /** One more thing must be done. */
  hold(): void;
  /** One of them is done. The last ends the span. */
  release(): void;
  /** Records `thrown` as a failure, unless the user's `isError` says that it is none. */
  recordThrown(thrown: unknown): void;
}
