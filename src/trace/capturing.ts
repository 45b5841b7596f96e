// A slot for `tracehost/testing`. It is empty except while a test captures spans.
import type { Context, Span } from '@opentelemetry/api';
import type { SpanOptions } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import type { RecordingSpan, SpanOwner } from './recording-span.js';

/** A test's interest in a span that is about to start. */
export interface Interest {
  /** Stands in for the tracer where the sampler refuses the span. It has no processors. */
  privateOwner(): SpanOwner;
  add(span: RecordingSpan): void;
}

export interface Capturing {
  claim: ((tracer: SpanOwner, parent: Context, options: SpanOptions) => Interest | undefined) | undefined;
  /** Told of each outgoing HTTP request, so that a server in this process can be followed without headers. */
  requests: { add(request: object, span: Span): void } | undefined;
}

export const capturing = /* @__PURE__ */ processWide(
  'capturing',
  (): Capturing => ({ claim: undefined, requests: undefined }),
);
