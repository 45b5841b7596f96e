// `self-metrics.mjs <tracehost|official> <collector URL>` does the same work on either SDK, and prints its self-metrics twice.
import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';

const [side, url] = process.argv.slice(2);
const sdk = await import(side === 'official' ? '@opentelemetry/sdk-trace' : 'tracehost');
const otlp = await import(
  side === 'official' ? '@opentelemetry/exporter-trace-otlp-proto' : 'tracehost/otlp'
);

const reader = new (class extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
})();
const meterProvider = new MeterProvider({ readers: [reader] });
const exporter = new otlp.OTLPTraceExporter({ url, selfObsMeterProvider: meterProvider });
const processor = new sdk.BatchSpanProcessor({
  exporter,
  selfObsMeterProvider: meterProvider,
  maxQueueSize: 4,
});
const decisions = { dropped: 0, recorded: 1 };
const sampler = { shouldSample: (_context, _traceId, name) => ({ decision: decisions[name] ?? 2 }) };
const provider = new sdk.TracerProvider({ meterProvider, sampler, spanProcessors: [processor] });
const tracer = provider.getTracer('test');

async function collect() {
  const { resourceMetrics } = await reader.collect();
  const metrics = resourceMetrics.scopeMetrics
    .flatMap((scope) => scope.metrics)
    .filter(({ descriptor }) => descriptor.unit === '{span}');
  const lines = metrics.flatMap(({ descriptor, dataPoints, isMonotonic }) =>
    dataPoints
      .filter(({ value }) => value !== 0)
      .map(
        ({ attributes, value }) =>
          `${descriptor.name} ${isMonotonic ? 'total' : 'level'} ${Object.entries(attributes).sort().join(' ')} = ${value}`,
      ),
  );
  return lines.sort();
}

const open = tracer.startSpan('open');
const remote = trace.setSpanContext(ROOT_CONTEXT, { ...open.spanContext(), isRemote: true });
tracer.startSpan('dropped', {}, remote).end();
tracer.startSpan('recorded', {}, remote);
// Four leave as a batch, four wait, and two are dropped.
for (let index = 0; index < 10; index++)
  tracer.startSpan('child', {}, trace.setSpan(ROOT_CONTEXT, open)).end();
// A second provider on the same meter, as after a reload, adds to the counts.
new sdk.TracerProvider({ meterProvider }).getTracer('test').startSpan('later').end();
const during = await collect();
await provider.forceFlush();
await exporter.forceFlush();
console.log(JSON.stringify([during, await collect()]));
process.exit();
