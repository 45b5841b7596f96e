import type { Context, MeterProvider } from '@opentelemetry/api';
import type { ReadableSpan, Span } from './span.js';

/** Sees every recorded span start and end. Hooks run synchronously, in the order of registration. */
export interface SpanProcessor {
  onStart(span: Span, parentContext: Context): void;
  /** The end time is fixed, and the span can still be written to. */
  onEnding?(span: Span): void;
  onEnd(span: ReadableSpan): void;
  forceFlush(): Promise<void>;
  shutdown(): Promise<void>;
}

/** Options for one flush or shutdown. */
export interface ForceFlushOptions {
  /** How long to wait; 0 means no limit. Default: the provider's `forceFlushTimeoutMillis`, or 30,000. */
  timeoutMillis?: number;
  /** Reject when the time runs out, where the default is to warn and resolve. */
  rejectOnTimeout?: boolean;
}

/** What the official processors all accept. */
export interface SpanProcessorOptions {
  /** Gets the `otel.sdk.processor.span.*` metrics. */
  selfObsMeterProvider?: MeterProvider;
}

/** What a provider hands down to the processors that have no setting of their own. */
export interface ProviderTimeouts {
  flushMillis: number;
  exitMillis: number;
}

/** A processor that may be one of ours, from either build. */
export interface OwnProcessor extends SpanProcessor {
  inheritTimeouts?(timeouts: ProviderTimeouts): void;
  forceFlush(options?: ForceFlushOptions): Promise<void>;
  shutdown(options?: ForceFlushOptions): Promise<void>;
}
