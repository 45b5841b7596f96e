import type { ExportResult, SpanExporter } from '../model/exporter.js';
import type { ReadableSpan } from '../model/span.js';
import { printTo } from '../runtime/print.js';
import { millisBetween } from '../trace/clock.js';
import { exportEach } from './each-span.js';

/** The fields that the official exporter prints, with times in microseconds. */
function toPrintable(span: ReadableSpan): object {
  const { traceId, spanId, traceState } = span.spanContext();
  return {
    resource: { attributes: span.resource.attributes },
    instrumentationScope: span.instrumentationScope,
    traceId,
    parentSpanContext: span.parentSpanContext,
    traceState: traceState?.serialize(),
    name: span.name,
    id: spanId,
    kind: span.kind,
    timestamp: span.startTime[0] * 1e6 + span.startTime[1] / 1e3,
    duration: Math.round(millisBetween(span.startTime, span.endTime) * 1e6) / 1e3,
    attributes: span.attributes,
    status: span.status,
    events: span.events,
    links: span.links,
  };
}

function print(span: ReadableSpan): void {
  printTo('stdout', () => console.dir(toPrintable(span), { depth: 3 }));
}

/** Prints each span as an object on standard output. */
export class ConsoleSpanExporter implements SpanExporter {
  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    resultCallback(exportEach(spans, print));
  }

  async forceFlush(): Promise<void> {}

  async shutdown(): Promise<void> {}
}
