import type { Context, MeterProvider } from '@opentelemetry/api';
import { peek } from '../runtime/text.js';
import { zeroAsUnlimited } from '../runtime/timers.js';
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
}

/** What the official processors all accept. */
export interface SpanProcessorOptions {
  /** Accepted for compatibility, and unused: `stats()` has the figures. */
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

export const DEFAULT_TIMEOUTS: ProviderTimeouts = { flushMillis: 30_000, exitMillis: 2000 };

export function timeoutOf(options: ForceFlushOptions | undefined, fallback: number): number {
  const given = peek(options, 'timeoutMillis');
  return typeof given === 'number' && given >= 0 ? zeroAsUnlimited(given) : fallback;
}

/** A processor that does nothing. */
export class NoopSpanProcessor implements SpanProcessor {
  onStart(_span: Span, _parentContext: Context): void {}

  onEnd(_span: ReadableSpan): void {}

  async forceFlush(): Promise<void> {}

  async shutdown(): Promise<void> {}
}
