// One trace through two processes: an HTTP hop there, and a queue message back, with a tenant id in baggage.
// Both export over OTLP to a stand-in collector on loopback, which prints the trace that it received.
// Run it with `node docs/examples/two-services.mjs`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { context, propagation } from '@opentelemetry/api';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  extract,
  inject,
  SpanKind,
  startActiveSpan,
} from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

const tenant = () => propagation.getActiveBaggage()?.getEntry('tenant.id')?.value;

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** The second process: takes an order over HTTP, and publishes a message. The IPC channel plays the queue. */
async function warehouse() {
  const server = createServer((request, response) =>
    startActiveSpan(
      'POST /orders',
      { kind: SpanKind.SERVER, parent: extract(request.headers) },
      ({ span }) => {
        span.setAttribute('tenant.id', tenant());
        startActiveSpan('publish order.packed', { kind: SpanKind.PRODUCER }, () =>
          process.send({ headers: inject(), body: 'order 17' }),
        );
        response.end();
      },
    ),
  );
  process.on('disconnect', () => server.close());
  process.send(await listen(server));
}

/** The first process: places the order, and consumes the message. */
async function shop() {
  const spans = [];
  const collector = createServer(async (request, response) => {
    for (const { resource, scopeSpans } of (await json(request)).resourceSpans) {
      const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
      spans.push(...scopeSpans.flatMap((scope) => scope.spans).map((span) => ({ ...span, service })));
    }
    response.end();
  });

  const url = `${await listen(collector)}/v1/traces`;

  const provider = new BasicTracerProvider({
    resource: { 'service.name': 'shop' },
    spanProcessors: [
      new BatchSpanProcessor(new OTLPTraceExporter({ url, protocol: 'http/json', compression: 'none' })),
    ],
  });
  provider.register();

  // The warehouse has no set-up code: `tracehost/register` takes it all from the environment.
  const child = fork(fileURLToPath(import.meta.url), ['warehouse'], {
    execArgv: ['--import', import.meta.resolve('tracehost/register')],
    env: {
      OTEL_SERVICE_NAME: 'warehouse',
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    },
  });
  const [warehouseUrl] = await once(child, 'message');

  const consumed = once(child, 'message').then(([message]) =>
    startActiveSpan(
      'process order.packed',
      { kind: SpanKind.CONSUMER, parent: extract(message.headers) },
      ({ span }) => {
        span.setAttribute('tenant.id', tenant());
      },
    ),
  );

  const baggage = propagation.createBaggage({ 'tenant.id': { value: 'acme' } });
  await context.with(propagation.setBaggage(context.active(), baggage), () =>
    startActiveSpan('place order', { kind: SpanKind.CLIENT }, () =>
      fetch(`${warehouseUrl}/orders`, { method: 'POST', headers: inject() }),
    ),
  );
  await consumed;

  // The warehouse never flushes: it delivers its spans as it exits.
  child.disconnect();
  await Promise.all([once(child, 'exit'), provider.shutdown()]);
  collector.close();
  print(spans);
}

function print(spans, parentId = undefined, indent = '') {
  for (const span of spans.filter(({ parentSpanId }) => parentSpanId === parentId)) {
    const attributes = span.attributes.map(({ key, value }) => ` ${key}=${value.stringValue}`).join('');
    console.log(`${span.traceId}  ${indent}${span.name} (${span.service})${attributes}`);
    print(spans, span.spanId, `${indent}  `);
  }
}

await (process.argv[2] === 'warehouse' ? warehouse() : shop());
