// Prints the spans of outgoing requests. `support/source-lines.ts` explains the marks.
import { once } from 'node:events';
import http from 'node:http';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';

const exporter = new InMemorySpanExporter();
new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
instrument({ explain: true });
const prepareStackTrace = () => "the app's own";
Object.assign(Error, { stackTraceLimit: 1, prepareStackTrace });

const server = http.createServer((request, response) => {
  if (request.url === '/moved') response.writeHead(302, { location: '/' });
  request.resume().on('end', () => response.end());
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;
const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
const answered = async (request) => once((await once(request, 'response'))[0].resume(), 'end');

const scenarios = {
  async fetching() {
    await fetch(origin); // <- fetching
    await fetch(origin, { method: 'POST', body: 'text' }); // <- fetching
  },
  async all() {
    await Promise.all([1, 2].map((id) => fetch(`${origin}/${id}`))); // <- all
  },
  async redirected() {
    await fetch(`${origin}/moved`); // <- redirected
    // The second request: // none <- redirected
  },
  get: () => answered(http.get(origin, { agent })), // <- get
  async request() {
    const request = http.request(origin, { method: 'POST', agent }); // <- request
    await null;
    await answered(request.end('text'));
  },
};

const round = () =>
  Object.entries(scenarios).map(([name, work]) => startActiveSpan(`scenario: ${name}`, work));
await Promise.all([...round(), ...round()]);
server.closeAllConnections();
await once(server.close(), 'close');
const spans = exporter.getFinishedSpans().map((span) => {
  // As OTLP numbers the kinds.
  return {
    name: span.name,
    traceId: span.spanContext().traceId,
    kind: span.kind + 1,
    attributes: span.attributes,
  };
});
const settings = [Error.stackTraceLimit, Error.prepareStackTrace === prepareStackTrace];
console.log(JSON.stringify({ spans, settings }));
