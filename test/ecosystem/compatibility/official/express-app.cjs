// An Express app under the official instrumentations: `express-app.cjs <official|tracehost>`.
// It serves concurrent requests, and prints its spans and its log lines.
const { context, propagation, trace } = require('@opentelemetry/api');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { PinoInstrumentation } = require('@opentelemetry/instrumentation-pino');
const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');

const isOurs = process.argv[2] === 'tracehost';
const sdk = require(isOurs ? 'tracehost' : '@opentelemetry/sdk-trace');
const exporter = new sdk.InMemorySpanExporter();
const provider = new sdk.TracerProvider({ spanProcessors: [new sdk.SimpleSpanProcessor({ exporter })] });

if (isOurs) {
  provider.register();
} else {
  const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
  const { W3CTraceContextPropagator } = require('@opentelemetry/core');
  trace.setGlobalTracerProvider(provider);
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new W3CTraceContextPropagator());
}
registerInstrumentations({
  instrumentations: [
    new HttpInstrumentation(),
    new ExpressInstrumentation(),
    new UndiciInstrumentation(),
    new PinoInstrumentation(),
  ],
});

const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');

const logs = [];
const logger = require('pino')({}, { write: (line) => logs.push(JSON.parse(line)) });
const tracer = trace.getTracer('app');
const origin = () => `http://127.0.0.1:${server.address().port}`;

const app = express().use(express.json());
app.get('/stock/:id', async (request, response) => {
  await sleep((request.params.id * 7) % 11);
  logger.info(`stock ${request.params.id}`);
  response.json({ left: 1 });
});
app.post('/orders/:id', async (request, response) => {
  const { id } = request.params;
  await tracer.startActiveSpan(`check ${id}`, async (span) => {
    await Promise.all([
      fetch(`${origin()}/stock/${id}`).then((answer) => answer.json()),
      new Promise((resolve) =>
        http.get(`${origin()}/stock/${id}`, (answer) => answer.resume().on('end', resolve)),
      ),
    ]);
    logger.info(`checked ${id}`);
    span.end();
  });
  if (request.body.fails) throw new Error('out of stock');
  response.json({ id });
});
app.use((error, _request, response, _next) => response.status(500).json({ error: error.message }));

const order = (id) =>
  tracer.startActiveSpan(`order ${id}`, async (span) => {
    const body = JSON.stringify({ fails: id % 5 === 0 });
    await (
      await fetch(`${origin()}/orders/${id}`, {
        method: 'POST',
        body,
        headers: { 'content-type': 'application/json' },
      })
    ).json();
    span.end();
  });

const server = app.listen(0, '127.0.0.1', async () => {
  await Promise.all(Array.from({ length: 20 }, (_, id) => order(id)));
  await new Promise((resolve) => server.close(resolve));
  await provider.forceFlush();
  const spans = exporter.getFinishedSpans().map((span) => ({
    ...span.spanContext(),
    parentSpanId: span.parentSpanContext?.spanId,
    name: [
      span.name,
      span.instrumentationScope.name,
      span.kind,
      span.attributes['url.path'],
      Object.keys(span.attributes).sort(),
      span.events.length,
    ].join(' '),
    status: span.status,
  }));
  console.log(JSON.stringify({ spans, logs }));
});
