// One exporter in a process of its own. Each message from the parent asks for a slice, and is answered with its CPU time.
import * as api from '@opentelemetry/api';
import { SPANS_PER_REQUEST, traceRequest } from './ordinary-spans.mjs';

const [side, url] = process.argv.slice(2);
const REQUESTS_PER_BATCH = Math.floor(512 / SPANS_PER_REQUEST);

const [sdk, { OTLPTraceExporter }] = await Promise.all(
  (side === 'ours'
    ? ['tracehost', 'tracehost/otlp']
    : ['@opentelemetry/sdk-trace-base', '@opentelemetry/exporter-trace-otlp-grpc']
  ).map((name) => import(name)),
);
const exporter = new OTLPTraceExporter({ url, protocol: 'grpc' });
const provider = new sdk.BasicTracerProvider({ spanProcessors: [new sdk.BatchSpanProcessor(exporter)] });
const tracer = provider.getTracer('shop');
let requests = 0;

function cpuMicros() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

process.on('message', async (batches) => {
  const micros = { whole: 0, export: 0 };
  for (let batch = 0; batch < batches; batch++) {
    const started = cpuMicros();
    for (let count = 0; count < REQUESTS_PER_BATCH; count++) traceRequest(api, tracer, requests++);
    const ended = cpuMicros();
    await provider.forceFlush();
    const exported = cpuMicros();
    micros.whole += exported - started;
    micros.export += exported - ended;
  }
  process.send({ ...micros, spans: batches * REQUESTS_PER_BATCH * SPANS_PER_REQUEST });
});
process.on('disconnect', () => provider.shutdown());
process.send('ready');
