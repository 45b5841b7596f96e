import type { Context } from '@opentelemetry/api';
import type { SpanProcessor } from '../model/processor.js';
import type { ReadableSpan, Span } from '../model/span.js';

/** A processor that does nothing. */
export class NoopSpanProcessor implements SpanProcessor {
  onStart(_span: Span, _parentContext: Context): void {}

  onEnd(_span: ReadableSpan): void {}

  async forceFlush(): Promise<void> {}

  async shutdown(): Promise<void> {}
}
