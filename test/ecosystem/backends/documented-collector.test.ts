import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, run, scratch } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { freePort } from '../../support/server-process.mjs';
import { treeOf } from '../../support/tracing.ts';
import { startCollectorProcess, startJaeger } from './support/jaeger.ts';
import { listenersOf } from './support/sockets.ts';

const APP = `
  import { startActiveSpan } from 'tracehost';
  startActiveSpan('checkout', ({ span }) => {
    console.log(span.spanContext().traceId);
    startActiveSpan('charge', () => {});
  });`;

test('the Collector configuration in docs/exporting.md passes a trace on to Jaeger', async () => {
  const page = readFileSync(join(root, 'docs/exporting.md'), 'utf8');
  const [, yaml] = /```yaml\n(# collector\.yaml\n.*?)```/s.exec(page);
  // Before it runs, since an address that no variable replaces would take the test off loopback.
  expect(yaml.match(/(?<=endpoint: )(\$\{env:\w+|.*)/g)).toEqual([
    expect.stringMatching(/env:COLLECTOR_ADDRESS$/),
    expect.stringMatching(/env:JAEGER_URL$/),
  ]);
  const file = join(scratch(), 'collector.yaml');
  writeFileSync(file, yaml);

  const jaeger = await startJaeger();
  const address = `127.0.0.1:${await freePort()}`;
  const collector = await startCollectorProcess([file], {
    COLLECTOR_ADDRESS: address,
    JAEGER_URL: jaeger.origin,
  });
  expect(listenersOf(collector.pid)).toEqual([`tcp ${address}`]);

  const { code, stdout, stderr } = await run(APP, {
    flags: ['--import', 'tracehost/register'],
    env: { OTEL_SERVICE_NAME: 'shop', OTEL_EXPORTER_OTLP_ENDPOINT: `http://${address}` },
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });

  // The Collector answers first, and forwards from a queue.
  const readTrace = () => jaeger.readTrace(stdout.trim());
  await expect
    .poll(async () => treeOf(await readTrace()), { timeout: 30_000 })
    .toEqual(['checkout', '  charge']);
  expect((await readTrace()).map(({ resource }) => attributeOf(resource, 'service.name'))).toEqual([
    'shop',
    'shop',
  ]);
});
