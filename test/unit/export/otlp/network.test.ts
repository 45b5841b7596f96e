// Proxies, certificate authorities and slow handshakes, in the background and at an abrupt exit.
import { connect, createServer } from 'node:net';
import tls from 'node:tls';
import { describe, expect, test } from 'vitest';
import { app } from '../../../support/app.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { run } from '../../../support/child.ts';
import { listen, startCollector } from '../../../support/collector.ts';
import { exportingTo } from '../../../support/exporting.ts';
import { endSpans, warnings } from '../../../support/tracing.ts';

const NO_PROXY = { NO_PROXY: '', no_proxy: '', http_proxy: '', NODE_USE_ENV_PROXY: '' };
const hasProxies = process.allowedNodeEnvironmentFlags.has('--use-env-proxy');

describe.runIf(hasProxies).each(['await forceFlush()', 'process.exit()'])('with %s', (ending) => {
  test.each([
    ["Node's variable", { NODE_USE_ENV_PROXY: '1' }, [], 'proxy'],
    ["Node's flag", {}, ['--use-env-proxy'], 'proxy'],
    ['the switch and NO_PROXY', { NODE_USE_ENV_PROXY: '1', NO_PROXY: '127.0.0.1' }, [], 'direct'],
    ['no switch', {}, [], 'direct'],
  ])('HTTP_PROXY and %s send the spans the right way', async (_name, variables, flags, way) => {
    const ways = { direct: await startCollector(), proxy: await startCollector() };
    const env = { ...NO_PROXY, HTTP_PROXY: ways.proxy.origin, ...variables };
    await run(app(ways.direct.url, `end(); ${ending};`), { env, flags });
    expect(Object.keys(ways).filter((name) => ways[name].spans.length > 0)).toEqual([way]);
  });
});

test.runIf(tls.setDefaultCACertificates).each([
  [
    '--use-system-ca',
    ({ path }) => ['', { flags: ['--use-system-ca'], env: { SSL_CERT_FILE: path('ca.pem') } }],
  ],
  [
    '--use-openssl-ca',
    ({ path }) => ['', { flags: ['--use-openssl-ca'], env: { SSL_CERT_FILE: path('ca.pem') } }],
  ],
  [
    'tls.setDefaultCACertificates()',
    ({ read }) => [
      `(await import('node:tls')).setDefaultCACertificates([${JSON.stringify(read('ca.pem'))}]);`,
      {},
    ],
  ],
])('a CA from %s is trusted at process.exit()', async (_name, trust) => {
  const certificates = makeCertificates();
  const collector = await startCollector(undefined, { tls: certificates.server });
  const [setUp, options] = trust(certificates);
  const { stderr } = await run(
    app(collector.url, `${setUp} end(); process.exit();`, { provider: 'exitTimeoutMillis: 5000' }),
    options,
  );
  expect([collector.names(), stderr]).toEqual([['span0'], '']);
});

test('a TLS handshake of 4.5 s is waited for, in the background and under a flush', async () => {
  const { server, read } = makeCertificates();
  const collector = await startCollector(undefined, { tls: server });
  let connections = 0;
  const slow = createServer((client) => {
    connections++;
    client.on('error', () => {});
    setTimeout(
      () =>
        client.pipe(connect(collector.server.address().port, '127.0.0.1').on('error', () => {})).pipe(client),
      4500,
    );
  });
  const { tracer, provider } = exportingTo(
    { url: `https://127.0.0.1:${await listen(slow)}` },
    { httpAgentOptions: { ca: read('ca.pem') }, queue: { maxExportBatchSize: 1 } },
  );
  endSpans(tracer, 1);
  await new Promise((resolve) => setTimeout(resolve, 2300));
  await provider.forceFlush();
  expect([collector.names(), connections, warnings()]).toEqual([['span0'], 1, []]);
});
