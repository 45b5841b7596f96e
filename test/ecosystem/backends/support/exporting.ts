import { BasicTracerProvider, BatchSpanProcessor, extract } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { onTestFinished } from 'vitest';
import { TRACEPARENT } from '../../../support/headers.ts';

/** A provider in this process that exports to `url`. `endSpan` adds to the trace `TRACE_ID`. */
export function exportingTo(
  url,
  { exporter = {}, processor: processorOptions = {}, provider: config = {} } = {},
) {
  const processor = new BatchSpanProcessor(new OTLPTraceExporter({ url, ...exporter }), processorOptions);
  const provider = new BasicTracerProvider({ ...config, spanProcessors: [processor] });
  onTestFinished(() => provider.shutdown());
  const tracer = provider.getTracer('test');
  const parent = extract({ traceparent: TRACEPARENT });
  const endSpan = (name, attributes = {}) => tracer.startSpan(name, { attributes }, parent).end();
  return { provider, processor, tracer, endSpan };
}
