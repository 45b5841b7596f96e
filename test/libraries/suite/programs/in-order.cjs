// Sets up what its arguments name, in their order, and then plays the library.
const { context, trace } = require('@opentelemetry/api');

const STEPS = {
  'our-sdk': () => require('tracehost/register'),
  'official-sdk': () => {
    const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
    const { BasicTracerProvider, BatchSpanProcessor } = require('@opentelemetry/sdk-trace-base');
    const { OTLPTraceExporter } = require('tracehost/otlp');
    const provider = new BasicTracerProvider({
      spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter(), { maxQueueSize: 20_000 })],
    });
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    trace.setGlobalTracerProvider(provider);
    process.once('beforeExit', () => provider.shutdown());
  },
  ours: () => require('tracehost/instrument').instrument(),
  theirs: () => require('./official.cjs'),
};

for (const step of process.argv.slice(2)) if (!step.startsWith('--')) STEPS[step]();
require('./main.cjs');
