import { type ExportResult, ExportResultCode, type SpanExporter } from '../model/exporter.js';
import type { ReadableSpan } from '../model/span.js';

/**
 * Keeps spans in an array, for tests.
 *
 * For exact times and ids in a test, give the provider a `clock` and an `idGenerator`; fake timers that replace `Date`
 * and `performance` work too. To stay clear of globals, use `new TraceHost({ provider })` and skip `register()`.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from 'tracehost';
 *
 * const exporter = new InMemorySpanExporter();
 * const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
 * provider.getTracer('test').startSpan('work').end();
 * await provider.forceFlush();
 * exporter.getFinishedSpans().map((span) => span.name); // ['work']
 * ```
 */
export class InMemorySpanExporter implements SpanExporter {
  private spans: ReadableSpan[] = [];
  /** Protected, and so named, for subclasses written against the official class. */
  protected _stopped = false;

  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    if (this._stopped) {
      resultCallback({ code: ExportResultCode.FAILED, error: new Error('the exporter was shut down') });
      return;
    }
    for (const span of spans) this.spans.push(span);
    resultCallback({ code: ExportResultCode.SUCCESS });
  }

  /** The spans so far, in the order in which they were exported. */
  getFinishedSpans(): ReadableSpan[] {
    return this.spans;
  }

  /** Forgets the spans so far. */
  reset(): void {
    this.spans = [];
  }

  async forceFlush(): Promise<void> {}

  /** Forgets the spans, and refuses further ones. */
  async shutdown(): Promise<void> {
    this._stopped = true;
    this.reset();
  }
}
