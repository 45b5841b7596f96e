// When an export fails, the warning names the cause.
import { createServer } from 'node:http2';
import { expect, test } from 'vitest';
import { listen, startCollector } from '../../../support/collector.ts';
import { eventually } from '../../../support/eventually.ts';
import { exportingTo } from '../../../support/exporting.ts';
import { endSpans, warnings } from '../../../support/tracing.ts';

const replying = (type, body) => (_request, response) =>
  response.writeHead(200, type ? { 'content-type': type } : {}).end(body) && 'handled';

test.each([
  ['text/html; charset=utf-8', '\n<head><title>Sign in</title></head>'],
  [undefined, '\ufeff<!DOCTYPE html><p>Sign in'],
])('a 200 with a page of type %s is a failed export', async (type, page) => {
  const { tracer, provider, processor } = exportingTo(await startCollector(replying(type, page)));
  endSpans(tracer, 2);
  await expect(provider.forceFlush()).rejects.toThrow('HTTP 200 with an HTML page');
  expect(processor.stats()).toMatchObject({ exported: 0, droppedBy: { exportFailed: 2 } });
  expect(warnings()[0]).toMatch(/Lost 2 spans .* an HTML page, such as a sign-in page/);
});

test.each(['', 'OK'])('a 200 of type text/html with the body %j is a success', async (body) => {
  const { tracer, provider, processor } = exportingTo(await startCollector(replying('text/html', body)));
  endSpans(tracer, 2);
  await provider.forceFlush();
  expect([processor.stats().exported, warnings()]).toEqual([2, []]);
});

test('an HTTP/2 port gets the hint that it looks like gRPC', async () => {
  const server = createServer().on('session', (session) => session.on('error', () => {}));
  const { tracer, provider } = exportingTo({ url: `http://127.0.0.1:${await listen(server)}` });
  endSpans(tracer, 1);
  provider.forceFlush({ timeoutMillis: 1000 });
  await eventually(() => expect(warnings()[0]).toMatch(/looks like gRPC.*4317.*4318/));
});

test('a new reason for the same cause is printed at once, and after five with the totals', async () => {
  const statuses = [400, 401, 401, 402, 403, 404, 405, 406];
  const { tracer, provider } = exportingTo(await startCollector(({ index }) => statuses[index]));
  for (const _status of statuses) {
    endSpans(tracer, 1);
    await provider.forceFlush().catch(() => {});
  }
  await provider.shutdown();
  const losses = warnings().flatMap(
    (line) => /Lost (.*) because.*HTTP (\d+)/.exec(line)?.slice(1).join(': ') ?? [],
  );
  expect(losses).toEqual([
    ...[400, 401, 402, 403, 404].map((status) => `1 span: ${status}`),
    '8 spans in all: 406',
  ]);
});

test('a new reason for an outage is printed too', async () => {
  const { tracer, provider } = exportingTo(await startCollector(({ index }) => [503, 503, 429][index]));
  endSpans(tracer, 1);
  await provider.forceFlush();
  expect(warnings()).toEqual([expect.stringContaining('(HTTP 503)'), expect.stringContaining('(HTTP 429)')]);
});
