// `captureTrace`, against a test that reads its spans from the official SDK's exporter in memory.
const { context, trace } = require('@opentelemetry/api');

const CAPTURES = {
  untraced: () => (work) => work(),
  ours() {
    const { captureTrace } = require('tracehost/testing');
    return async (work) => (await captureTrace(work)).spans;
  },
  official() {
    const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
    const sdk = require('@opentelemetry/sdk-trace-base');
    const exporter = new sdk.InMemorySpanExporter();
    const spanProcessors = [new sdk.SimpleSpanProcessor(exporter)];
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    trace.setGlobalTracerProvider(new sdk.BasicTracerProvider({ spanProcessors }));
    return async (work) => {
      exporter.reset();
      await work();
      return exporter.getFinishedSpans();
    };
  },
};

module.exports = (side) => {
  const capture = CAPTURES[side]();
  const tracer = trace.getTracer('app');
  const captureOf = (count) => () =>
    capture(async () => {
      for (let id = 0; id < count; id++) tracer.startSpan('step', { attributes: { id } }).end();
    });
  return { cases: { 'captureTrace, one span': captureOf(1), 'captureTrace, 1,000 spans': captureOf(1000) } };
};
