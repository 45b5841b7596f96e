// A bare provider, which also runs on the edge runtime, and records Next.js's own spans as they are.
import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

export function register() {
  new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] }).register();
}
