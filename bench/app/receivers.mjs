// Loopback receivers. They count only spans in the load's traces, so not those of start-up or without their parent.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startCountingCollector } from '../counting-collector.mjs';
import { TRACE_MARK } from './client.mjs';

const MARK_BYTES = Buffer.from(TRACE_MARK, 'hex');
/** A request has this span only when it happens to wait, so it would hide a lost span or seem one too many. */
const WAIT_NAME = Buffer.from('wait for connection');
/** In MessagePack: the key `trace_id`, and the start of a 64-bit integer, which is the id's lower half. */
const DATADOG_SPAN_MARK = Buffer.concat([Buffer.from('\xa8trace_id\xcf', 'latin1'), MARK_BYTES]);

const receiverOn = (server, spanCount) => ({
  origin: `http://127.0.0.1:${server.address().port}`,
  spanCount,
  stop: () => server.close().closeAllConnections(),
});

export async function startOtlpReceiver() {
  let count = 0;
  const { server } = await startCountingCollector((spans) => {
    count += spans.filter((span) => span.includes(MARK_BYTES) && !span.includes(WAIT_NAME)).length;
  });
  return receiverOn(server, () => count);
}

/** Stands in for the Datadog Agent, in version 0.4 of its protocol. */
export async function startDatadogReceiver() {
  let count = 0;
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    for (let at = body.indexOf(DATADOG_SPAN_MARK); at >= 0; at = body.indexOf(DATADOG_SPAN_MARK, at + 1))
      count++;
    response.writeHead(200, { 'content-type': 'application/json' }).end('{"rate_by_service":{}}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // dd-trace posts its DogStatsD client's counters to the Agent, and falls back to UDP if that fails.
  const statsd = createSocket('udp4');
  await once(statsd.bind(0, '127.0.0.1'), 'listening');
  server.on('close', () => statsd.close());
  return { ...receiverOn(server, () => count), statsdPort: statsd.address().port };
}
