// Tracing for the programs here, with a loopback server that is not traced.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { context, propagation } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
provider.register();
export const instrumentation = instrument({ ignoreIncoming: () => true });

export const serve = (handler) => listen(createServer(handler));

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** Runs `work` under a span called `name`, with the baggage `caller=<name>`. */
export function as(name, work) {
  const baggage = propagation.createBaggage({ caller: { value: name } });
  return context.with(propagation.setBaggage(context.active(), baggage), () => startActiveSpan(name, work));
}

/** The client spans since the last call, once all have ended. */
export async function clientSpans() {
  while (provider.openSpans().length > 0) await new Promise((resolve) => setTimeout(resolve, 2));
  const spans = [...exporter.getFinishedSpans()];
  exporter.reset();
  const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name;
  return spans
    .filter(({ attributes }) => 'url.full' in attributes)
    .map((span) => ({
      id: span.spanContext().spanId,
      parent: nameOf(span.parentSpanContext?.spanId),
      hasFailed: span.status.code === 2,
      attributes: span.attributes,
    }));
}

export function finish(result) {
  process.stdout.write(JSON.stringify(result), () => process.exit());
}
