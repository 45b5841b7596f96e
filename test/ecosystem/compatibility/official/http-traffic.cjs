// `http-traffic.cjs <set-up>...` runs the same requests under each set-up given, in that order, and prints the spans.
const { context, propagation, trace } = require('@opentelemetry/api');
const tracehost = require('tracehost');

const exporter = new tracehost.InMemorySpanExporter();
const spanProcessors = [new tracehost.SimpleSpanProcessor(exporter)];

const SET_UPS = {
  provider: () => new tracehost.BasicTracerProvider({ spanProcessors }).register(),
  quietProvider: () =>
    new tracehost.BasicTracerProvider({
      spanProcessors,
      ignore: [{ scope: '@opentelemetry/instrumentation-express' }],
    }).register(),
  officialProvider() {
    const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
    context.setGlobalContextManager(new AsyncLocalStorageContextManager());
    propagation.setGlobalPropagator(new (require('@opentelemetry/core').W3CTraceContextPropagator)());
    trace.setGlobalTracerProvider(
      new (require('@opentelemetry/sdk-trace').TracerProvider)({ spanProcessors }),
    );
  },
  ours: () => require('tracehost/instrument').instrument(),
  officialHttp: () =>
    register(
      new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)(),
      new (require('@opentelemetry/instrumentation-undici').UndiciInstrumentation)(),
    ),
  officialExpress: () =>
    register(new (require('@opentelemetry/instrumentation-express').ExpressInstrumentation)()),
};

function register(...instrumentations) {
  require('@opentelemetry/instrumentation').registerInstrumentations({ instrumentations });
}

for (const name of process.argv.slice(2)) SET_UPS[name]();

const { get } = require('node:http');
const app = require('express')()
  .use((_request, _response, next) => next())
  .get('/orders/:id', (request, response) =>
    tracehost.startActiveSpan('query', () => response.sendStatus(Number(request.params.id))),
  );
const server = app.listen(0, '127.0.0.1', async () => {
  const { port } = server.address();
  const headers = { 'user-agent': 'shop/1' };
  for (const path of ['/orders/200?page=2&sig=secret', '/orders/404', '/orders/503']) {
    const url = `http://127.0.0.1:${port}${path}`;
    await new Promise((resolve) =>
      get(url, { headers }, (response) => response.resume().on('close', resolve)),
    );
    await (await fetch(url, { headers })).text();
  }
  server.close(() => {
    const spans = exporter.getFinishedSpans().map((span) => ({
      name: span.name,
      kind: span.kind,
      scope: span.instrumentationScope.name,
      status: span.status.code,
      attributes: span.attributes,
      spanId: span.spanContext().spanId,
      parentSpanId: span.parentSpanContext?.spanId,
    }));
    console.log(JSON.stringify(spans).replace(new RegExp(`(?<=:)${port}\\b`, 'g'), '1'));
  });
  server.closeAllConnections();
});
