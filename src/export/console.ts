import type { ExportResult, SpanExporter } from '../model/exporter.js';
import type { ReadableSpan } from '../model/span.js';
import { builtin } from '../runtime/builtin.js';
import { printTo, streamForSpans } from '../runtime/print.js';
import { printable } from '../runtime/text.js';
import { millisBetween } from '../trace/clock.js';
import { exportEach } from './each-span.js';

const PRINTED_DEPTH = 3;
/** What reorders a terminal's text or breaks its line, and `console.dir` does not escape. */
const LEFT_RAW = /[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** `value` with those characters spelt out, in keys too. What has none is returned as it is, with its class. */
function spellOut(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return value.replace(LEFT_RAW, printable);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || depth > PRINTED_DEPTH)
    return value;
  const entries = Object.entries(value);
  const spelt = entries.map((entry) => entry.map((part) => spellOut(part, depth + 1)));
  if (spelt.every((entry, index) => entry.every((part, side) => Object.is(part, entries[index]?.[side]))))
    return value;
  return Array.isArray(value) ? spelt.map(([, item]) => item) : Object.fromEntries(spelt);
}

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
  const stream = streamForSpans();
  const fields = spellOut(toPrintable(span), 0);
  const options = { depth: PRINTED_DEPTH };
  printTo(stream, () =>
    stream === 'stdout'
      ? console.dir(fields, options)
      : console.error(builtin('node:util').inspect(fields, options)),
  );
}

/** Prints each span as an object on standard output, or on standard error while MCP's stdio transport has that. */
export class ConsoleSpanExporter implements SpanExporter {
  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    resultCallback(exportEach(spans, print));
  }

  async forceFlush(): Promise<void> {}

  async shutdown(): Promise<void> {}
}
