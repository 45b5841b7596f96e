// Which way the spans go when a proxy is set, and what is said when it refuses them.
import { createServer } from 'node:net';
import { describe, expect, test } from 'vitest';
import { isOnThisHost } from '../../../../src/export/otlp/endpoint.ts';
import { run } from '../../../support/child.ts';
import { listen, startCollector, startDeadCollector } from '../../../support/collector.ts';
import { eventually } from '../../../support/eventually.ts';
import { exportingTo } from '../../../support/exporting.ts';
import { endSpans, stubEnv, warnings } from '../../../support/tracing.ts';

/** Only the tests' proxies, or a `lookup` option, answer for it. */
const OTHER_HOST = 'collector.invalid';
const NO_PROXIES = Object.fromEntries(
  ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY', 'NODE_USE_ENV_PROXY'].flatMap((name) => [
    [name, ''],
    [name.toLowerCase(), ''],
  ]),
);
const hasProxies = process.allowedNodeEnvironmentFlags.has('--use-env-proxy');
const SET_UPS = {
  auto: "import 'tracehost/auto';",
  NodeSDK: "import { NodeSDK } from 'tracehost/sdk-node'; new NodeSDK().start();",
};

const withCredentials = (origin) => origin.replace('//', '//alice:open%20sesame@');
const toLoopback = (_host, { all }, done) =>
  all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4);

async function firstWarning(url, httpAgentOptions) {
  const { tracer, provider } = exportingTo(
    { url },
    { httpAgentOptions, headers: { authorization: 'Bearer t0k3n' } },
  );
  endSpans(tracer, 1);
  provider.forceFlush({ timeoutMillis: 1000 }).catch(() => {});
  await eventually(() => expect(warnings()).not.toEqual([]));
  return warnings()[0];
}

/** Ends one span that is flushed, and one that leaves at an abrupt exit. */
const flushAndExit = (setUp, env) =>
  run(
    `${SET_UPS[setUp]}
    import { forceFlush, startActiveSpan } from 'tracehost';
    startActiveSpan('flushed', () => {});
    await forceFlush().catch(() => {});
    startActiveSpan('at exit', () => {});
    process.exit();`,
    { env: { ...NO_PROXIES, ...env } },
  );

test('every spelling of this host is known, and nothing that only looks like one', () => {
  const here =
    'localhost LOCALHOST. otel.localhost localhost.localdomain ip6-localhost 127.0.0.1 127.255.0.9 127.1 0.0.0.0 ' +
    '[::1] [0:0:0:0:0:0:0:1] [::] [::ffff:127.0.0.1]';
  const elsewhere =
    'localhost.example.com notlocalhost 127.0.0.1.example.com 128.0.0.1 10.127.0.1 [::2] [1::1] [::ffff:7f:1]';
  const hosts = `${here} ${elsewhere}`.split(' ');
  expect(hosts.filter((host) => isOnThisHost(new URL(`http://${host}:1`)))).toEqual(here.split(' '));
});

describe.runIf(hasProxies)('with HTTP_PROXY', () => {
  test.each([
    ['auto', '127.0.0.1', {}, 'direct'],
    ['NodeSDK', 'LocalHost', {}, 'direct'],
    ['auto', '127.0.0.1', { NODE_USE_ENV_PROXY: '1' }, 'proxy'],
    ['auto', OTHER_HOST, {}, 'proxy'],
    ['NodeSDK', OTHER_HOST, {}, 'proxy'],
  ])('%s sends to %s with %j this way, at exit too: %s', async (setUp, host, env, way) => {
    const ways = { direct: await startCollector(), proxy: await startCollector() };
    await flushAndExit(setUp, {
      OTEL_EXPORTER_OTLP_ENDPOINT: ways.direct.origin.replace('127.0.0.1', host),
      HTTP_PROXY: ways.proxy.origin,
      ...env,
    });
    const arrived = { direct: ways.direct.names(), proxy: ways.proxy.names() };
    expect(arrived).toEqual({ direct: [], proxy: [], [way]: ['flushed', 'at exit'] });
  });

  test('a refusal names the proxy and NO_PROXY, and no secret, at exit too', async () => {
    const proxy = await startCollector(({ index, headers }, response) => {
      const echo = `denied: alice, open sesame, ${headers['proxy-authorization']}, ${headers.authorization}`;
      return response.writeHead([403, 407][index], { 'content-type': 'text/plain' }).end(echo) && 'handled';
    });
    const { stderr } = await flushAndExit('auto', {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://${OTHER_HOST}`,
      OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20t0k3n',
      HTTP_PROXY: withCredentials(proxy.origin),
    });
    for (const status of [403, 407])
      expect(stderr).toMatch(
        new RegExp(`HTTP ${status}.*the proxy ${proxy.origin}:.*${OTHER_HOST} to NO_PROXY`),
      );
    expect(stderr).not.toMatch(/token|t0k3n|alice|sesame|YWxpY2/);
  });

  test.each([
    ['refuses the tunnel with 403', (socket) => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')],
    ['refuses the tunnel with 407', (socket) => socket.end('HTTP/1.1 407 Who\r\n\r\n')],
    ['hangs up', (socket) => socket.destroy()],
  ])('a proxy for HTTPS that %s is named without its credentials', async (_name, answer) => {
    const server = createServer((socket) => socket.on('error', () => {}).once('data', () => answer(socket)));
    const origin = `http://127.0.0.1:${await listen(server)}`;
    const warning = await firstWarning(`https://${OTHER_HOST}`, {
      proxyEnv: { HTTPS_PROXY: withCredentials(origin) },
    });
    expect(warning).toMatch(new RegExp(`the proxy ${origin}:.*NO_PROXY`));
    expect(warning).not.toMatch(/token|t0k3n|alice|sesame/);
  });

  test('a proxy URL that is not valid is not quoted with its password', async () => {
    const { origin } = await startCollector();
    const proxyEnv = { HTTP_PROXY: origin.replace('//', '//alice:open#sesame@') };
    const warning = await firstWarning(`http://${OTHER_HOST}`, { proxyEnv, lookup: toLoopback });
    expect(warning).toMatch(/Invalid/);
    expect(warning).not.toMatch(/alice|sesame/);
  });

  test.each([
    [502, '', /the proxy http/],
    [401, '', /the token is missing or wrong/],
    [403, '.invalid', /the token is missing or wrong/],
  ])('%i with NO_PROXY=%s is explained by %s', async (status, NO_PROXY, hint) => {
    const { origin } = await startCollector(() => status);
    const options = { proxyEnv: { HTTP_PROXY: origin, NO_PROXY }, lookup: toLoopback };
    expect(await firstWarning(origin.replace('127.0.0.1', OTHER_HOST), options)).toMatch(hint);
  });
});

test('407 from a proxy that we do not know of still points to one', async () => {
  expect(await firstWarning((await startCollector(() => 407)).url)).toMatch(
    /a proxy asks for credentials.*NO_PROXY/,
  );
});

test.each([
  [OTHER_HOST, 'http://', /HTTP_PROXY is set and unused: NODE_USE_ENV_PROXY=1/],
  [OTHER_HOST, '', /HTTP_PROXY is set and unused: it must start with http/],
])(
  'when a connection to %s fails, an unused proxy with the scheme %j is pointed out',
  async (host, scheme, hint) => {
    const [collector, proxy] = [await startDeadCollector(), await startCollector()];
    const address = proxy.origin.replace('http://', '');
    stubEnv({ ...NO_PROXIES, HTTP_PROXY: scheme + address });
    const warning = await firstWarning(collector.url.replace('127.0.0.1', host), { lookup: toLoopback });
    expect(warning).toMatch(hasProxies ? hint : /HTTP_PROXY is set and unused: this runtime/);
    expect(warning).not.toContain(address);
  },
);

test('when a connection to this host fails, no proxy is suggested', async () => {
  const [collector, proxy] = [await startDeadCollector(), await startCollector()];
  stubEnv({ ...NO_PROXIES, HTTP_PROXY: proxy.origin });
  expect(await firstWarning(collector.url)).not.toMatch(/proxy/i);
});
