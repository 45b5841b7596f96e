// A waterfall is drawn when a request or a job ends. The batch holds both back until the exit, so they share one.
import { BasicTracerProvider, BatchSpanProcessor, WaterfallExporter } from 'tracehost';
import { instrument } from 'tracehost/instrument';

const batch = new BatchSpanProcessor(new WaterfallExporter(), { scheduledDelayMillis: 120_000 });
new BasicTracerProvider({ spanProcessors: [batch] }).register();
instrument();
