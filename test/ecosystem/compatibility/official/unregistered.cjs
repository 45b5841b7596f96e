// HTTP instrumentation on a provider that is not registered: `unregistered.cjs <ours|official exporter> <URL>`.
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { BasicTracerProvider, SimpleSpanProcessor } = require('tracehost');

const [kind, url] = process.argv.slice(2);
const instrumentation = new HttpInstrumentation();
const http = require('node:http');
const { OTLPTraceExporter } = require(
  kind === 'ours' ? 'tracehost/otlp' : '@opentelemetry/exporter-trace-otlp-proto',
);
const provider = new BasicTracerProvider({
  spanProcessors: [new SimpleSpanProcessor(new OTLPTraceExporter({ url }))],
});
instrumentation.setTracerProvider(provider);

const headers = { 'content-type': 'application/json' };
http.request(url, { method: 'POST', headers }, (response) => response.resume()).end('{}');
// Time for a loop, were there one, to show.
setTimeout(() => {}, 500);
