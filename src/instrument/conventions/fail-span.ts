import type { Span } from '@opentelemetry/api';
import { boundError } from '../../masking/error.js';
import { markFailed } from '../../trace/failure.js';

/** Fails a span that another library has made, for an error that is caught before it gets there. The error is masked. */
export function failSpan(span: Span, error: unknown): void {
  markFailed(span, boundError(error));
}
