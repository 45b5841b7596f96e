// What only gRPC has. `faults.test.ts` has what it shares with HTTP.
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { constants, createServer as createHttp2Server } from 'node:http2';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { proxyFor } from '../../../../src/export/otlp/grpc/route.ts';
import { judgeCall } from '../../../../src/export/otlp/grpc/status.ts';
import { app } from '../../../support/app.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { evaluate, run } from '../../../support/child.ts';
import { listen, startCollector } from '../../../support/collector.ts';
import { ExportTraceServiceResponse } from '../../../support/decode.mjs';
import { eventually } from '../../../support/eventually.ts';
import { exportingTo } from '../../../support/exporting.ts';
import { answerCall, frame } from '../../../support/grpc-collector.ts';
import { endSpans, stubEnv, warnings } from '../../../support/tracing.ts';

const protocol = 'grpc';
const AT_EXIT = { exporter: "protocol: 'grpc'", provider: 'exitTimeoutMillis: 20_000' };

async function setUp(respond = undefined, options = {}) {
  const collector = await startCollector(respond, { protocol });
  const { tracer, provider, processor } = exportingTo(collector, { protocol, ...options });
  const flush = (count = 1, name = 'span') => {
    endSpans(tracer, count, name);
    return provider.forceFlush().catch(() => {});
  };
  return { collector, processor, provider, flush };
}

const firstGets = (answer) => (request, response) => (request.index === 0 ? answer(response, request) : 200);
const connectionsOf = ({ requests }) => new Set(requests.map(({ socket }) => socket)).size;

async function firstWarning(url, options = {}) {
  const { tracer, provider } = exportingTo({ url }, { protocol, ...options });
  endSpans(tracer, 1);
  provider.forceFlush({ timeoutMillis: 1000 }).catch(() => {});
  await eventually(() => expect(warnings()).not.toEqual([]));
  return warnings()[0];
}

test('the variables choose it, and a call has what gRPC requires and none of what HTTP/2 forbids', async () => {
  const collector = await startCollector(undefined, { protocol });
  stubEnv({
    OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin.replace('http://', ''),
    OTEL_EXPORTER_OTLP_INSECURE: 'true',
    OTEL_EXPORTER_OTLP_TIMEOUT: '7000',
    OTEL_EXPORTER_OTLP_HEADERS: 'X-Key=a%20b,Connection=close,TE=gzip,grpc-encoding=zstd,Host=front.test',
  });
  const { tracer, provider } = exportingTo({});
  endSpans(tracer, 1);
  await provider.forceFlush();
  expect([collector.names(), warnings()]).toEqual([['span0'], []]);
  expect(collector.requests[0].headers).toMatchObject({
    ':method': 'POST',
    ':path': '/opentelemetry.proto.collector.trace.v1.TraceService/Export',
    ':authority': 'front.test',
    'content-type': 'application/grpc',
    te: 'trailers',
    'grpc-timeout': '7000m',
    'x-key': 'a b',
  });
});

test('only the codes that the specification lists are retried, and RESOURCE_EXHAUSTED only with a RetryInfo', async () => {
  const retried = { plain: [], withRetryInfo: [] };
  let status;
  const { collector, flush } = await setUp((_request, response) => {
    const given = status;
    status = undefined;
    return given ? answerCall(response, given) : 200;
  });
  for (const [form, retryMillis] of [['plain'], ['withRetryInfo', 1]])
    for (let code = 1; code <= 17; code++) {
      const before = collector.spans.length;
      status = { code, retryMillis };
      await flush();
      if (collector.spans.length > before) retried[form].push(code);
    }
  expect(retried).toEqual({ plain: [1, 4, 10, 11, 14, 15], withRetryInfo: [1, 4, 8, 10, 11, 14, 15] });
  expect(connectionsOf(collector)).toBe(1);
});

test.each([
  [8, 'grpc: received message after decompression larger than max 4194304'],
  [8, 'gRPC message exceeds maximum size 4194304: 5000000'],
  [8, 'Received message exceeds the maximum configured message size.'],
  [11, 'Error, decoded message length too large: found 5000000 bytes'],
])('after code %i with "%s", the spans arrive in smaller messages', async (code, message) => {
  const { collector, flush } = await setUp(({ spans }, response) =>
    spans.length > 2 ? answerCall(response, { code, message }) : 200,
  );
  await flush(8);
  expect([collector.spans.length, warnings()]).toEqual([8, []]);
});

test.each(['await forceFlush()', 'process.exit()'])(
  'a refusal that comes before the message is read is understood, with %s',
  async (ending) => {
    let calls = 0;
    const server = createHttp2Server((request, response) =>
      request.once('data', (chunk) => {
        if (chunk.readUInt32BE(1) < 1e6)
          return request.on('end', () => answerCall(response, { code: 0 }) && calls++);
        request.pause();
        answerCall(response, { code: 8, message: 'grpc: received message larger than max' });
      }),
    );
    const body = `for (const _ of [1, 2]) startActiveSpan('s', { attributes: { text: 'x'.repeat(9e5) } }, () => {}); ${ending};`;
    const { stderr } = await run(app(`http://127.0.0.1:${await listen(server)}`, body, AT_EXIT));
    expect([calls, stderr]).toEqual([2, '']);
  },
);

test.each([false, true])(
  'rejected spans are counted (the answer is compressed: %s)',
  async (isCompressed) => {
    const message = ExportTraceServiceResponse.encode({
      partialSuccess: { rejectedSpans: 1, errorMessage: 'too old' },
    }).finish();
    const body = frame(isCompressed ? gzipSync(message) : message, isCompressed);
    const { processor, flush } = await setUp((_request, response) => answerCall(response, { code: 0, body }));
    await flush(3);
    expect(processor.stats()).toMatchObject({ exported: 2, droppedBy: { rejected: 1 } });
    expect(warnings()).toEqual([expect.stringMatching(/Lost 1 span.*too old/)]);
  },
);

test.each([
  [
    'a sign-in page',
    (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>'),
    /without a gRPC status.*check the host/,
  ],
  ["a proxy's 403", (response) => response.writeHead(403).end(), /HTTP 403; the token/],
  [
    'too long an answer',
    (response) => answerCall(response, { code: 0, body: frame(Buffer.alloc(2000)) }),
    /over 1000 bytes$/,
  ],
  [
    'one that inflates too far',
    (response) => answerCall(response, { code: 0, body: frame(gzipSync(Buffer.alloc(9000)), true) }),
    /over 1000 bytes/,
  ],
  [
    'an echo of the token',
    (response, { headers }) => answerCall(response, { code: 16, message: `é ${headers.key}` }),
    /UNAUTHENTICATED: é \[hidden\];/,
  ],
  [
    'a refusal of gzip',
    (response) => answerCall(response, { code: 12, message: 'Decompressor is not installed' }),
    /takes no gzip/,
  ],
])('%s is a counted loss', async (_name, answer, words) => {
  const options = { maxResponseBytes: 1000, headers: { key: 'top secret/1' } };
  const { processor, flush } = await setUp(
    firstGets((...given) => answer(...given) && 'handled'),
    options,
  );
  await flush();
  expect([processor.stats().droppedBy, warnings()[0]]).toEqual([
    { exportFailed: 1 },
    expect.stringMatching(words),
  ]);
});

test.each([
  ["a proxy's 503", (response) => response.writeHead(503).end('down')],
  [
    'an answer without a status',
    (response) => response.writeHead(200, { 'content-type': 'application/grpc' }).end(),
  ],
  ['a stream that is reset', ({ stream }) => stream.close(constants.NGHTTP2_INTERNAL_ERROR)],
  ['a stream that is cancelled', ({ stream }) => stream.close(constants.NGHTTP2_CANCEL)],
  ['a GOAWAY with an error', ({ stream }) => stream.session.goaway(constants.NGHTTP2_ENHANCE_YOUR_CALM)],
])('%s is retried, at exit too', async (_name, answer) => {
  const collector = await startCollector(
    ({ index }, response) => (index % 2 ? 200 : answer(response) ? 'handled' : 'hang'),
    { protocol },
  );
  await run(
    app(collector.url, "end(1, 'flushed'); await forceFlush(); end(1, 'last'); process.exit();", AT_EXIT),
  );
  expect(collector.names()).toEqual(['flushed0', 'last0']);
});

describe('connections', () => {
  test('after GOAWAY the call under way finishes, and the next has a new connection', async () => {
    const { collector, flush } = await setUp(firstGets(({ stream }) => stream.session.close() ?? 200));
    await flush(1, 'first');
    await flush(1, 'second');
    expect([collector.names(), collector.requests.length, connectionsOf(collector), warnings()]).toEqual([
      ['first0', 'second0'],
      2,
      2,
      [],
    ]);
  });

  test('a call that the collector refuses unread is made again at once, as no failure', async () => {
    const { collector, flush } = await setUp(
      firstGets(({ stream }) => stream.close(constants.NGHTTP2_REFUSED_STREAM) ?? 'handled'),
    );
    await flush();
    expect([collector.names(), warnings()]).toEqual([['span0'], []]);
  });

  test('one that has gone silent is not used again', async () => {
    const { collector, flush } = await setUp(
      ({ index, socket }) => (index > 0 && socket === collector.requests[0].socket ? 'hang' : 200),
      { timeoutMillis: 1000 },
    );
    await flush(1, 'first');
    await flush(1, 'second');
    expect(collector.names()).toEqual(['first0', 'second0']);
  });

  test.each([
    [undefined, 1],
    [false, 2],
  ])('with keepAlive %s two calls use %i, and shutdown leaves none', async (keepAlive, count) => {
    const { collector, provider, flush } = await setUp(undefined, { keepAlive });
    await flush();
    await flush();
    await provider.shutdown();
    expect(connectionsOf(collector)).toBe(count);
    await eventually(() => expect(collector.requests.every(({ socket }) => socket.destroyed)).toBe(true));
  });

  test('a Unix socket works, at exit too', async () => {
    const collector = await startCollector(undefined, { protocol });
    const path = join(tmpdir(), `tracehost-${crypto.randomUUID()}`);
    const relay = createServer((socket) => pipeTo(collector, socket));
    await once(relay.listen(path), 'listening');
    onTestFinished(() => relay.close());
    await run(app(`unix://${path}`, 'end(); await forceFlush(); end(); process.exit();', AT_EXIT));
    expect(collector.spans).toHaveLength(2);
  });

  test.each([
    ['an HTTP/1 port', async () => (await startCollector()).origin, /does not seem to speak gRPC/],
    [
      'a port without TLS',
      async () => (await startCollector(undefined, { protocol })).origin.replace('http://', ''),
      /may not speak TLS.*OTEL_EXPORTER_OTLP_INSECURE=true/,
    ],
  ])('%s is pointed out', async (_name, startServer, words) => {
    expect(await firstWarning(await startServer())).toMatch(words);
  });
});

function pipeTo(collector, client) {
  const upstream = connect(collector.server.address().port, '127.0.0.1').on('error', () => client.destroy());
  client
    .on('error', () => upstream.destroy())
    .pipe(upstream)
    .pipe(client);
}

describe('proxies', () => {
  /** Every tunnel leads to `collector`, whatever it asks for. */
  async function startProxy(collector, status = 200) {
    const asked = [];
    const server = createHttpServer().on('connect', ({ url, headers }, socket) => {
      asked.push(`${url} ${atob(headers['proxy-authorization'].slice(6))}`);
      socket.on('error', () => {}).write(`HTTP/1.1 ${status} -\r\n\r\n`);
      if (status === 200) pipeTo(collector, socket);
    });
    const address = `127.0.0.1:${await listen(server)}`;
    return { asked, origin: `http://${address}`, url: `http://alice:open%20sesame@${address}` };
  }

  test.each([
    ['HTTP_PROXY', 'http://collector.invalid', 'collector.invalid:4317'],
    ['HTTPS_PROXY', 'https://127.0.0.1:1', '127.0.0.1:1'],
  ])('%s gives a tunnel that is not traced, at exit too', async (name, url, target) => {
    const { server, env } = makeCertificates();
    const collector = await startCollector(undefined, { protocol, tls: name === 'HTTPS_PROXY' && server });
    const proxy = await startProxy(collector);
    const body = `
      (await import('tracehost/instrument')).instrument();
      const span = provider.getTracer('t').startSpan('twice').close();
      await startActiveSpan('last', () => new Promise((resolve) => exporter.export([span], resolve)));
      process.exit();`;
    const exporter = `protocol: 'grpc', httpAgentOptions: { proxyEnv: { ${name}: '${proxy.url}' } }`;
    const { stderr } = await run(app(url, body, { ...AT_EXIT, exporter }), { env });
    expect([collector.names(), stderr]).toEqual([['twice', 'twice', 'last'], '']);
    expect(proxy.asked).toEqual(Array(2).fill(`${target} alice:open sesame`));
  });

  test('a refusal names the proxy, and not its credentials', async () => {
    const proxy = await startProxy(undefined, 407);
    const warning = await firstWarning('http://collector.invalid', {
      httpAgentOptions: { proxyEnv: { http_proxy: proxy.url } },
    });
    expect(warning).toMatch(new RegExp(`HTTP 407.*the proxy ${proxy.origin}:.*NO_PROXY`));
    expect(warning).not.toMatch(/alice|sesame/);
  });

  test('a proxy URL that is not valid is named, and not quoted', async () => {
    const proxyEnv = { HTTP_PROXY: 'http://alice:open#sesame@127.0.0.1:1' };
    const warning = await firstWarning('http://collector.invalid', { httpAgentOptions: { proxyEnv } });
    expect(warning).toMatch(/proxy's URL is not valid/);
    expect(warning).not.toMatch(/alice|sesame/);
  });

  test.each([
    [
      'otel.corp.test',
      '* OTEL.corp.test corp.test .corp.test *.corp.test otel.corp.test:4317 a.test,corp.test',
      'orp.test corp.test:80 test.corp , 10.0.0.0/8',
    ],
    [
      '10.1.2.3',
      '10.1.2.3 10.0.0.0/8 10.1.2.1-10.1.2.9',
      '10.1.2.30 10.2.0.0/16 10.0.0.0/99 10.0.0.0/ fd00::/8',
    ],
    ['[fd00::1]', 'fd00::1 [fd00::1]:4317 fd00::/8', 'fd00::2 [fd00::1]:80'],
  ])('NO_PROXY covers %s with each of %j, and with none of %j', (host, covering, others) => {
    const isDirect = (NO_PROXY) =>
      !proxyFor(new URL(`http://${host}:4317`), { proxyEnv: { HTTP_PROXY: 'http://proxy.test', NO_PROXY } });
    expect(`${covering} ${others}`.split(' ').filter(isDirect)).toEqual(covering.split(' '));
  });
});

test('it is loaded only when it is chosen', async () => {
  const loaded = await evaluate(`
    import { createRequire } from 'node:module';
    import { OTLPTraceExporter } from 'tracehost/otlp';
    const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /dist.*grpc/.test(file));
    console.log(JSON.stringify(['http/protobuf', 'grpc'].map((protocol) => new OTLPTraceExporter({ protocol }) && isLoaded())));`);
  expect(loaded).toEqual([false, true]);
});

test('no status, however malformed, throws or asks for an endless pause', () => {
  const delay = fc.uint8Array({ maxLength: 12 }).map((bytes) => {
    const any = [
      10,
      21,
      ...Buffer.from('/google.rpc.RetryInfo'),
      18,
      bytes.length + 3,
      10,
      bytes.length + 1,
      8,
      ...bytes,
    ];
    return Buffer.from([26, any.length, ...any]).toString('base64');
  });
  const headers = fc.record({
    'grpc-status': fc.oneof(fc.constantFrom('0', '8', '14'), fc.string()),
    'grpc-message': fc.string(),
    'grpc-status-details-bin': fc.oneof(delay, fc.base64String(), fc.string()),
  });
  fc.assert(
    fc.property(headers, fc.uint8Array({ maxLength: 32 }), (given, body) => {
      const { kind, afterMillis = 0 } = judgeCall({ status: 200, headers: given, body }, 1000);
      expect(afterMillis).toSatisfy((millis) => millis >= 0 && millis <= 15 * 60_000);
      expect(kind === 'accepted').toBe(given['grpc-status'].trim() === '0');
    }),
    { numRuns: 1000 },
  );
});
