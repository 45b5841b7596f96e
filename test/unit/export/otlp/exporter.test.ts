import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { createConnection, createServer as createNetServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import * as official from '@opentelemetry/sdk-trace-base';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import manifest from '../../../../package.json';
import { makeCertificates } from '../../../support/certificates.ts';
import { evaluate } from '../../../support/child.ts';
import { startCollector } from '../../../support/collector.ts';
import { recording, stubEnv, warnings } from '../../../support/tracing.ts';

const makeSpan = () => recording().tracer.startSpan('span').close();
const send = (exporter, spans = [makeSpan()]) => new Promise((resolve) => exporter.export(spans, resolve));
const sendWith = (options) => send(new OTLPTraceExporter(options));
const reply = (status, headers, body) => (_request, response) =>
  response.writeHead(status, headers).end(body) && 'handled';

describe.each([
  ['node:http', {}],
  ['fetch', { fetch }],
])('over %s', (_name, transport) => {
  test.each([
    [{}, 'application/x-protobuf', undefined],
    [{ protocol: 'http/json' }, 'application/json', undefined],
    [{ compression: 'gzip' }, 'application/x-protobuf', 'gzip'],
    [{ protocol: 'http/json', compression: 'gzip' }, 'application/json', 'gzip'],
  ])('%j delivers', async (options, type, encoding) => {
    const { url, requests, names } = await startCollector();
    expect(await sendWith({ url, userAgent: 'shop/1', ...transport, ...options })).toEqual({ code: 0 });
    const { headers } = requests[0];
    expect([names(), headers['content-type'], headers['content-encoding']]).toEqual([
      ['span'],
      type,
      encoding,
    ]);
    expect(headers['user-agent']).toBe(`shop/1 tracehost-otlp-exporter-javascript/${manifest.version}`);
  });

  test('a redirect is not followed, so credentials stay where they were meant', async () => {
    const elsewhere = await startCollector();
    const { url } = await startCollector(reply(307, { location: elsewhere.url }));
    const { error } = await sendWith({ url, headers: { authorization: 'secret' }, ...transport });
    expect([error.message, elsewhere.requests]).toEqual([
      expect.stringContaining('redirects are not followed'),
      [],
    ]);
  });

  test.each([
    ['as it is', {}, Buffer.alloc(5000)],
    ['once decompressed', { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(500_000))],
  ])('a response that is too large %s fails for good', async (_form, headers, body) => {
    const { url, requests } = await startCollector(reply(200, headers, body));
    const { error } = await sendWith({ url, maxResponseBytes: 1000, ...transport });
    expect([error.message, requests.length]).toEqual([expect.stringContaining('over 1000 bytes'), 1]);
  });

  test('used by hand, it retries within its time-out, and then reports the loss itself', async () => {
    const { url, names } = await startCollector(({ index }) => [503, 200, 'hang'][index]);
    expect([await sendWith({ url, ...transport }), names()]).toEqual([{ code: 0 }, ['span']]);
    expect((await sendWith({ url, timeoutMillis: 200, ...transport })).code).toBe(1);
    expect(warnings()).toEqual([expect.stringMatching(/Lost 1 span.*no answer in time/)]);
  });
});

test('a request that is answered before it is written whole keeps its buffer to itself', async () => {
  // An unread socket holds the rest of the body in the sender, while the next request is encoded.
  const early = createNetServer((socket) =>
    socket.pause().write('HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n'),
  );
  const connected = once(early, 'connection');
  const spanOf = (letter) =>
    recording()
      .tracer.startSpan('span', { attributes: { text: letter.repeat(3.9e6) } })
      .close();
  const path = join(tmpdir(), `tracehost-${randomUUID()}`);
  await once(early.listen(path), 'listening');
  onTestFinished(() => early.close());
  // A Unix socket, since TCP's buffers on loopback would take the whole body.
  const agent = Object.assign(new Agent({ keepAlive: true }), {
    createConnection: () => createConnection(path),
  });
  expect(await send(new OTLPTraceExporter({ url: 'http://127.0.0.1:1', agent }), [spanOf('a')])).toEqual({
    code: 0,
  });
  await send(new OTLPTraceExporter({ url: (await startCollector()).url }), [spanOf('b')]);
  const [socket] = await connected;
  let received = '';
  for await (const chunk of socket) {
    received += chunk.toString('latin1');
    if (received.length > 3.9e6) break;
  }
  expect(received.indexOf('bbbbbbbb')).toBe(-1);
  expect(received.length).toBeGreaterThan(3.9e6);
});

test('it sends the spans of the official SDK, and never an empty batch', async () => {
  const { url, names, requests } = await startCollector();
  const exporter = new OTLPTraceExporter({ url });
  expect(await send(exporter, [])).toEqual({ code: 0 });
  const provider = new official.BasicTracerProvider({
    spanProcessors: [new official.BatchSpanProcessor(exporter)],
  });
  provider.getTracer('test').startSpan('official').end();
  await provider.shutdown();
  expect([names(), requests.length, (await send(exporter)).code]).toEqual([['official'], 1, 1]);
});

test('used by hand, it holds the process until it has called back', async () => {
  const { url } = await startCollector(({ index }) => (index === 0 ? 503 : 200));
  const result = await evaluate(`
    import { BasicTracerProvider } from 'tracehost';
    import { OTLPTraceExporter } from 'tracehost/otlp';
    const span = new BasicTracerProvider().getTracer('t').startSpan('s').close();
    new OTLPTraceExporter({ url: '${url}' }).export([span], (result) => console.log(JSON.stringify(result)));`);
  expect(result).toEqual({ code: 0 });
});

test.each([
  [undefined, 1],
  [false, 2],
])('with keepAlive %s, two exports use %i connections', async (keepAlive, connections) => {
  const { url, requests } = await startCollector();
  const exporter = new OTLPTraceExporter({ url, keepAlive });
  await send(exporter);
  await send(exporter);
  expect(new Set(requests.map(({ socket }) => socket)).size).toBe(connections);
});

test("a user's agent, or factory, makes the connections, and is left open at shutdown", async () => {
  const { url, names } = await startCollector();
  const agent = new Agent();
  const [connect, destroy] = [vi.spyOn(agent, 'createConnection'), vi.spyOn(agent, 'destroy')];
  for (const options of [
    { agent },
    { httpAgentOptions: async (protocol) => protocol === 'http:' && agent },
  ]) {
    const exporter = new OTLPTraceExporter({ url, ...options });
    exporter.export([makeSpan()], () => {});
    await exporter.shutdown();
  }
  expect([names().length, connect.mock.calls.length, destroy.mock.calls.length]).toEqual([2, 2, 0]);
});

test('an IPv6 address, the path and the query reach the agent', async () => {
  const { url, requests } = await startCollector();
  const port = Number(new URL(url).port);
  const agent = new Agent();
  // Not every machine has IPv6.
  const connect = vi
    .spyOn(agent, 'createConnection')
    .mockImplementation(() => createConnection(port, '127.0.0.1'));
  expect(await sendWith({ url: `http://[::1]:${port}/in/traces?tenant=a%20b`, agent })).toEqual({
    code: 0,
  });
  expect(connect.mock.calls[0][0]).toMatchObject({ host: '::1', port, pathname: '/in/traces' });
  expect([requests[0].headers.host, requests[0].url]).toEqual([`[::1]:${port}`, '/in/traces?tenant=a%20b']);
});

test.each([
  ['values cut from huge strings', 20, `{ ['key' + i]: String(i).padEnd(1e6, 'x').slice(0, 100) }`],
  ['huge values', 20, `{ ['key' + i]: String(i).padEnd(1e6, 'x') }`],
  ['huge keys', 20, `{ [String(i).padEnd(1e6, 'x')]: 1 }`],
  [
    'ever new keys',
    300,
    `Object.fromEntries(Array.from({ length: 128 }, (_, k) => [(i + '.' + k).padEnd(400), 1]))`,
  ],
])('exporting %s keeps little of them', async (_name, count, attributes) => {
  const { url } = await startCollector();
  const megabytes = await evaluate(
    `import { BasicTracerProvider } from 'tracehost';
    import { OTLPTraceExporter } from 'tracehost/otlp';
    const tracer = new BasicTracerProvider().getTracer('t');
    const exporter = new OTLPTraceExporter({ url: '${url}' });
    const send = (attributes) => new Promise((resolve) => exporter.export([tracer.startSpan('s', { attributes }).close()], resolve));
    const heap = () => (gc(), gc(), process.memoryUsage().heapUsed / 1e6);
    await send({});
    const before = heap();
    for (let i = 0; i < ${count}; i++) await send(${attributes});
    console.log(heap() - before);`,
    { flags: ['--expose-gc'] },
  );
  expect(megabytes).toBeLessThan(8);
});

test('the variables are read as people type them, the traces form first', async () => {
  const { origin, requests } = await startCollector(({ index }) => (index === 0 ? 200 : 'hang'));
  stubEnv({
    OTEL_EXPORTER_OTLP_ENDPOINT: `"${origin}/base/"\r`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: ' HTTP/JSON ',
    OTEL_EXPORTER_OTLP_COMPRESSION: 'GZIP',
    OTEL_EXPORTER_OTLP_HEADERS:
      '"a=general, B=general,c=general,Authorization=Basic YQ==,Content-Type=text/plain"',
    OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'b=traces%20only,c=traces',
    OTEL_EXPORTER_OTLP_TIMEOUT: '0',
  });
  await sendWith({ headers: { C: 'code\n' } });
  const headers = {
    a: 'general',
    b: 'traces only',
    c: 'code',
    authorization: 'Basic YQ==',
    'content-type': 'application/json',
    'content-encoding': 'gzip',
  };
  expect([requests[0], warnings()]).toMatchObject([{ url: '/base/v1/traces', headers }, []]);
  stubEnv({ OTEL_EXPORTER_OTLP_TRACES_TIMEOUT: "'50'" });
  expect((await sendWith()).code).toBe(1);
});

test('with an unusable endpoint, exports fail and nothing is sent', async () => {
  stubEnv({ OTEL_EXPORTER_OTLP_ENDPOINT: 'not a url' });
  const request = vi.fn();
  expect([(await sendWith({ fetch: request })).error.message, request.mock.calls]).toEqual([
    expect.stringContaining('no usable endpoint'),
    [],
  ]);
});

test('a header function is asked for each request, and a failure of it is retried', async () => {
  const { url, requests } = await startCollector();
  let calls = 0;
  const headers = async () =>
    ++calls === 2 ? Promise.reject(new Error('no token')) : { token: `t${calls}`, bad: 'a\nb' };
  const exporter = new OTLPTraceExporter({ url, headers });
  await send(exporter);
  await send(exporter);
  expect(requests.map((request) => [request.headers.token, request.headers.bad])).toEqual([
    ['t1', undefined],
    ['t3', undefined],
  ]);
  expect(warnings()).toEqual([expect.stringContaining("headers['bad']")]);
});

test('no credential appears in a message, even when the collector echoes it', async () => {
  const echo = ({ headers, url: path }, response) =>
    reply(
      401,
      { 'content-type': 'text/plain' },
      `${path} ${headers.authorization} ${headers.key.slice(7)} ${headers.env}`,
    )({}, response);
  const { origin, requests } = await startCollector(echo);
  stubEnv({ OTEL_EXPORTER_OTLP_HEADERS: 'env=SECRET1,Authorization: Basic SECRET2==,x=SECRET3%0Aa' });
  const exporter = new OTLPTraceExporter({
    url: `${origin.replace('//', '//me:SECRET4@')}/SECRET5-in-the-path?key=SECRET6`,
    headers: () => ({ key: 'Bearer SECRET7' }),
  });
  const result = await send(exporter);
  const basic = Buffer.from('me:SECRET4').toString('base64');
  expect([requests[0].headers.authorization, result.error.message]).toEqual([
    `Basic ${basic}`,
    expect.stringContaining('HTTP 401: /[hidden]'),
  ]);
  expect(warnings()[0]).toContain('member 2, 3 is not');
  expect(inspect([warnings(), result, exporter], { depth: 9 })).not.toMatch(new RegExp(`SECRET|${basic}`));
});

test.each([
  [{ url: 'collector:4318' }, 'url must be'],
  [{ protocol: 'json' }, 'protocol must be'],
  [{ protocol: 'grpc', fetch }, 'fetch is for HTTP'],
  [{ protocol: 'grpc', agent: new Agent() }, 'agent is for HTTP'],
  [{ protocol: 'grpc', url: 'ftp://collector' }, 'url must be'],
  [{ compression: 'zstd' }, 'compression must be'],
  [{ timeoutMillis: -1 }, 'timeoutMillis must be'],
  [{ headers: { key: 'a\r\nb: c' } }, "headers['key'] must be"],
  [{ headers: 'a=b' }, 'headers must be'],
  [{ agent: {} }, 'agent must be'],
  [{ fetch: true }, 'fetch must be'],
])('the wrong argument in %j is named', (options, message) => {
  expect(() => new OTLPTraceExporter(options)).toThrow(message);
});

describe('TLS', () => {
  test('a private CA from the environment applies together with keep-alive settings', async () => {
    const { server, path } = makeCertificates();
    const { url, requests } = await startCollector(undefined, { tls: server });
    expect((await sendWith({ url, timeoutMillis: 3000 })).error.message).toMatch(/certificate/);
    stubEnv({ OTEL_EXPORTER_OTLP_TRACES_CERTIFICATE: `"${path('ca.pem')}"` });
    const exporter = new OTLPTraceExporter({
      url,
      keepAlive: true,
      httpAgentOptions: { keepAliveMsecs: 500, maxSockets: 2 },
    });
    expect([await send(exporter), await send(exporter)]).toEqual([{ code: 0 }, { code: 0 }]);
    expect(requests[1].socket).toBe(requests[0].socket);
  });

  test('a client certificate is presented, from options or from the environment', async () => {
    const { mutualServer, env, read } = makeCertificates();
    const { url, requests } = await startCollector(
      ({ socket }) => (socket.getPeerCertificate().subject.CN === 'client' ? 200 : 403),
      { tls: mutualServer },
    );
    const ca = read('ca.pem');
    expect((await sendWith({ url, httpAgentOptions: { ca }, timeoutMillis: 300 })).code).toBe(1);
    expect(
      await sendWith({ url, httpAgentOptions: { ca, cert: read('client.pem'), key: read('client.key') } }),
    ).toEqual({ code: 0 });
    stubEnv(env);
    expect([await sendWith({ url }), requests.length]).toEqual([{ code: 0 }, 2]);
  });

  test('a CA file that Windows saved as UTF-16 works, and an unreadable one is named without its content', async () => {
    const { server, path, read } = makeCertificates();
    const { url } = await startCollector(undefined, { tls: server });
    writeFileSync(path('windows.pem'), `\ufeff${read('ca.pem').replaceAll('\n', '\r\n')}`, 'utf16le');
    stubEnv({
      OTEL_EXPORTER_OTLP_CERTIFICATE: path('windows.pem'),
      OTEL_EXPORTER_OTLP_CLIENT_KEY: read('client.key'),
    });
    expect(await sendWith({ url })).toEqual({ code: 0 });
    expect(warnings()).toEqual([
      expect.stringMatching(
        /^tracehost: OTEL_EXPORTER_OTLP_CLIENT_KEY must be the path of a PEM file, and it cannot be read \(\w+\); using none.$/,
      ),
    ]);
  });
});

test('a secret that contains another header value is hidden whole', async () => {
  const { url } = await startCollector(reply(401, { 'content-type': 'text/plain' }, 'bad key acme_live_123'));
  const { error } = await sendWith({ url, headers: { tenant: 'acme', key: 'acme_live_123' } });
  expect(error.message).toMatch(/bad key \[hidden\];/);
});
