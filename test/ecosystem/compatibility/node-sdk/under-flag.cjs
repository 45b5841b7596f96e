// An app with no set-up of its own, for either flag. It prints what cannot be seen at the collector.
const { once } = require('node:events');
const { createServer, get } = require('node:http');
const { text } = require('node:stream/consumers');
// Before api 1.10, the logs API is a package of its own.
const {
  context,
  propagation,
  trace,
  logs = require('@opentelemetry/api-logs').logs,
} = require('@opentelemetry/api');

const read = async (url) => text((await once(get(url, { agent: false }), 'response'))[0]);
const attributes = { a: 'abcdef', b: 'abcdef', c: 'abcdef' };
const tracer = trace.getTracer('app');

async function main() {
  const server = createServer((_request, response) => response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await read(`http://127.0.0.1:${server.address().port}/`);
  await (
    await fetch(`http://127.0.0.1:${server.address().port}/`, { headers: { connection: 'close' } })
  ).text();
  server.close();

  const link = { context: { traceId: '1'.repeat(32), spanId: '1'.repeat(16), traceFlags: 1 }, attributes };
  const headers = {};
  tracer.startActiveSpan('work', { attributes, links: [link, link] }, (span) => {
    span.addEvent('one', attributes).addEvent('two', attributes);
    propagation.inject(context.active(), headers);
    for (const body of ['one', 'two']) logs.getLogger('app').emit({ body, attributes });
    span.end();
  });

  const { OTEL_EXPORTER_PROMETHEUS_PORT: port, WAIT_AT, END_WITH } = process.env;
  const scraped =
    port && (await read(`http://127.0.0.1:${port}/metrics`)).includes('http_server_request_duration');
  if (WAIT_AT) await read(WAIT_AT);
  const hasDiagLogger = Boolean(globalThis[Symbol.for('opentelemetry.js.api.1')]?.diag);
  const loadsOfficial = Object.keys(require.cache).some((file) =>
    /@opentelemetry.(sdk|configuration)/.test(file),
  );
  console.log(
    `\nseen ${JSON.stringify({ injected: Object.keys(headers), scraped, hasDiagLogger, loadsOfficial })}`,
  );
  if (!END_WITH) return;
  process.kill(process.pid, END_WITH);
  setTimeout(() => {}, 60_000);
}

main();
