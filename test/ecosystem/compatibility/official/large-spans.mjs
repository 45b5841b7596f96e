// `large-spans.mjs <collector URL>` ends 14,000 spans of 50 KB behind the official exporter, and prints the drops.
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';

const processor = new BatchSpanProcessor(new OTLPTraceExporter({ url: process.argv[2] }));
const tracer = new BasicTracerProvider({ spanProcessors: [processor] }).getTracer('test');
for (let index = 0; index < 14_000; index++) {
  tracer.startSpan('chat', { attributes: { prompt: Buffer.alloc(50_000, `${index} `).toString() } }).end();
  if (index % 100 === 0) await new Promise(setImmediate);
}
console.log(JSON.stringify(processor.stats().droppedBy));
process.exit();
