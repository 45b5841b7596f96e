// `crash.mjs <timer|rejection|microtask> [collector URL]` crashes under an open root. Without a URL it has no provider.
import process from 'node:process';
import { BasicTracerProvider, BatchSpanProcessor, startActiveSpan, TailSamplingProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

const [place, url] = process.argv.slice(2);
if (url !== undefined) {
  const batch = new BatchSpanProcessor(new OTLPTraceExporter({ url }));
  const tail = new TailSamplingProcessor(batch, { keep: ([span]) => span.name === 'queued' });
  new BasicTracerProvider({ spanProcessors: [tail], exitTimeoutMillis: 10_000 }).register();
}

const error = new Error('the crash');
const crash = () => {
  throw error;
};
const schedule = {
  timer: setTimeout,
  microtask: queueMicrotask,
  rejection: (work) => Promise.resolve().then(work),
}[place];

startActiveSpan('queued', () => {});
startActiveSpan('root', () => {
  startActiveSpan('held', () => {});
  schedule(crash);
  return new Promise(() => {});
});
