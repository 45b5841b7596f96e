// The ways in which receivers say that a request is too large, other than 413.
import { expect, test } from 'vitest';
import { startCollector } from '../../../support/collector.ts';
import { exportingTo } from '../../../support/exporting.ts';
import { endSpans } from '../../../support/tracing.ts';

const refusing = (status, message) => (request, response) =>
  request.spans.length <= 2
    ? 200
    : response.writeHead(status, { 'content-type': 'text/plain' }).end(message) && 'handled';

test.each([
  [400, 'http: request body too large', 8],
  [400, 'Payload Too Large', 8],
  [500, 'grpc: received message larger than max (5000000 vs. 4194304)', 8],
  [400, 'request header too large', 0],
  [400, 'TRACE_TOO_LARGE: max size of trace exceeded', 0],
])('after %i "%s", %i of 8 spans arrive in smaller requests', async (status, message, count) => {
  const collector = await startCollector(refusing(status, message));
  const { tracer, provider, processor } = exportingTo(collector);
  endSpans(tracer, 8);
  await provider.forceFlush().catch(() => {});
  expect([collector.spans.length, processor.stats().dropped]).toEqual([count, 8 - count]);
});

test('requests get smaller for a receiver that hangs up on large ones', async () => {
  const collector = await startCollector(({ raw }) => (raw.length > 400_000 ? 'reset' : 200));
  const { tracer, provider } = exportingTo(collector);
  for (let index = 0; index < 12; index++)
    tracer.startSpan('span', { attributes: { text: 'x'.repeat(50_000) } }).end();
  await provider.forceFlush();
  expect(collector.spans).toHaveLength(12);
});
