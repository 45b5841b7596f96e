// `sender.mjs <URL> <spans> <flush time-out> [bytes a span]`: ends numbered spans at a steady pace, then reports its accounts and its heap.
import { setTimeout as sleep } from 'node:timers/promises';
import { BasicTracerProvider, BatchSpanProcessor, RandomIdGenerator, startActiveSpan } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

const [url, total, flushMillis, spanBytes] = process.argv.slice(2);
const BURST = 500;

let lastNumber = 0;
const idGenerator = {
  ...new RandomIdGenerator(),
  generateSpanId: () => (++lastNumber).toString(16).padStart(16, '0'),
};
const processor = new BatchSpanProcessor(new OTLPTraceExporter({ url }));
const provider = new BasicTracerProvider({
  idGenerator,
  spanProcessors: [processor],
  forceFlushTimeoutMillis: Number(flushMillis),
});
provider.register();

/** The heap and the buffers, in bytes, with how many spans were queued. */
function sample() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return { bytes: heapUsed + arrayBuffers, pending: processor.stats().pending };
}

/** A new string for each span, as a prompt is. */
const payload = () => (spanBytes ? Buffer.alloc(Number(spanBytes), `${lastNumber} `).toString() : undefined);

const samples = [];
for (let ended = BURST; ended <= Number(total); ended += BURST) {
  for (let request = 0; request < BURST / 5; request++) {
    startActiveSpan(
      'request',
      { attributes: { 'url.path': `/orders/${ended + request}`, prompt: payload() } },
      () => {
        for (let step = 0; step < 4; step++)
          startActiveSpan('step', { attributes: { step, prompt: payload() } }, () => {});
      },
    );
  }
  await sleep(4);
  if (ended % 50_000 === 0 || ended === Number(total)) samples.push(sample());
}
await provider.shutdown();
process.send({ stats: processor.stats(), samples }, () => process.disconnect());
