import { BatchSpanProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { onTestFinished } from 'vitest';
import { registered } from './tracing.ts';

/** A registered provider that exports to `collector` until the test ends. Other options are the exporter's. */
export function exportingTo(
  collector,
  { Processor = BatchSpanProcessor, queue = {}, wrap = (exporter) => exporter, ...options } = {},
) {
  const processor = new Processor(wrap(new OTLPTraceExporter({ url: collector.url, ...options })), queue);
  const tracing = registered({ spanProcessors: [processor] });
  onTestFinished(() => tracing.provider.shutdown({ timeoutMillis: 1 }).catch(() => {}));
  return { processor, ...tracing };
}

export const has = (request, name) => request.spans.some((span) => span.name === name);

/** For the option `wrap`: a user's exporter around ours. */
export const wrapWith = (exportThrough) => (inner) => ({
  export: (spans, done) => exportThrough(inner, spans, done),
  shutdown: () => inner.shutdown(),
});
