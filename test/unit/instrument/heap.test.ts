// A request's span that waits to be sent keeps no large URL, header or error alive.
import { expect, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

const PROGRAM = `
  import { once } from 'node:events';
  import { createServer, get } from 'node:http';
  import { setImmediate } from 'node:timers/promises';

  const largeText = (index) => Buffer.alloc(3e6, 'text' + index).toString('latin1');
  const server = createServer({ maxHeaderSize: 1e7 }, ({ url }, response) =>
    url === '/broken' ? response.destroy(new Error(largeText(0))) : response.end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = 'http://127.0.0.1:' + server.address().port;
  const closed = (request) => new Promise((resolve) => request.on('error', () => {}).on('close', resolve));
  const ask = (path, headers) => closed(get(origin + path, { headers }, (response) => response.resume()));
  const REQUESTS = [
    (text) => ask('/a/long/enough/path/' + text),
    (text) => ask('/a/long/enough/path?page=1&token=' + text),
    (text) => ask('/', { 'user-agent': text }),
    (text) => ask('/', { 'user-agent': text.slice(0, 40), host: text.slice(0, 40), 'x-other': text }),
    () => ask('/broken'),
    (text) => closed(get(origin).destroy(new Error(text))),
    async (text) => (await fetch(origin + '/a/long/enough/path?page=1&token=' + text)).text(),
    async (text) => (await fetch(origin, { headers: { 'user-agent': text } })).text(),
  ];
  async function inUse() {
    await (await fetch(origin)).text();
    await ask('/');
    /./.exec('.');
    for (let round = 0; round < 3; round++) await setImmediate(gc());
    return (process.memoryUsage().heapUsed + process.memoryUsage().external) / 1e6;
  }
  const before = await inUse();
  for (let index = 0; index < 100; index++) await REQUESTS[index % REQUESTS.length](largeText(index));
  console.log((await inUse()) - before);
  server.close();
  server.closeAllConnections();`;

test('100 requests of 3 MB leave within 8 MB of what they leave untraced', async () => {
  const collector = await startCollector();
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, OTEL_BSP_SCHEDULE_DELAY: '600000' };
  const [untraced, traced] = await Promise.all(
    [[], ['--import', 'tracehost/auto']].map((flags) =>
      evaluate(PROGRAM, { flags: ['--expose-gc', ...flags], env }),
    ),
  );
  expect(traced - untraced).toBeLessThan(8);
  // A batch leaves early at 4 MiB, which would free the memory.
  expect(collector.requests).toHaveLength(1);
  expect(collector.spans.length).toBeGreaterThan(180);
});
