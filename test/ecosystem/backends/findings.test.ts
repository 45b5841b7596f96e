import { expect, test } from 'vitest';
import { run } from '../../support/child.ts';
import { startJaeger } from './support/jaeger.ts';

const SHOP = `import { createServer } from 'node:http';
const ask = async (path) => (await fetch(\`http://127.0.0.1:\${server.address().port}\${path}\`)).text();
const server = createServer(async ({ url }, response) => {
  const turns = { '/loop': 6, '/few': 4 }[url] ?? 0;
  for (let id = 0; id < turns; id++) await (await fetch(\`http://127.0.0.1:\${server.address().port}/price/\${id}\`)).text();
  response.end();
}).listen(0, '127.0.0.1', async () => {
  for (const path of ['/few', '/loop', '/few']) await ask(path);
  server.close().closeAllConnections();
});`;

const SEARCHES = [{ 'tracehost.findings': '["repeated"]' }, { kind: 'repeated' }];

test.each(SEARCHES)(
  'a search in Jaeger for %o lists the request that has a loop, with its line',
  async (wanted) => {
    const jaeger = await startJaeger();
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: jaeger.origin, OTEL_SERVICE_NAME: 'shop' };
    expect(await run(SHOP, { flags: ['--import', 'tracehost/auto'], env })).toMatchObject({
      code: 0,
      stderr: '',
    });

    const query = new URLSearchParams({
      service: 'shop',
      tags: JSON.stringify(wanted),
    });
    const response = await fetch(`http://127.0.0.1:${jaeger.ports.queryHttp}/api/traces?${query}`);
    const { data: traces } = await response.json();
    const toObject = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]));
    const found = traces
      .flatMap(({ spans }) => spans)
      .flatMap(({ tags, logs }) =>
        logs.map(({ fields }) => ({ path: toObject(tags)['url.path'], ...toObject(fields) })),
      );
    expect(found).toMatchObject([
      { path: '/loop', event: 'tracehost.finding', kind: 'repeated', 'code.line.number': 5 },
    ]);
  },
);
