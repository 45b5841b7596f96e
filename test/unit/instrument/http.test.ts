// Spans, attributes and options of the HTTP instrumentation, over real connections.
import http from 'node:http';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import { context, metrics } from '@opentelemetry/api';
import { getRPCMetadata } from '@opentelemetry/core';
import { AlwaysOffSampler, extract, getRootSpan, inject, startActiveSpan, withoutTracing } from 'tracehost';
import { instrument } from 'tracehost/instrument';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { TRACE_ID, TRACEPARENT } from '../../support/headers.ts';
import { ask, instrumented, serve } from '../../support/instrumented.ts';
import { fail, warnings } from '../../support/tracing.ts';

const fetchText = async (url, options) => (await fetch(url, options)).text();
const echoHeaders = (request, response) => response.end(JSON.stringify(request.headers));

describe.each([
  ['node:http', ask],
  ['fetch', fetchText],
])('through %s', (_name, send) => {
  test.each([
    [404, ['GET!', '  GET'], ['404', undefined]],
    [503, ['GET!', '  GET!'], ['503', '503']],
  ])('the status %i fails the spans that the conventions say', async (status, expected, errorTypes) => {
    const { tree, settled, servers, clients } = instrumented();
    await send((await serve((_request, response) => response.writeHead(status).end())).origin);
    await settled(2);
    expect([tree(), [...clients(), ...servers()].map(({ attributes }) => attributes['error.type'])]).toEqual([
      expected,
      errorTypes,
    ]);
  });

  test('trace headers that the app set itself are replaced, and baggage goes along', async () => {
    const { clients, settled } = instrumented();
    const { origin } = await serve(echoHeaders);
    const parent = extract({ traceparent: TRACEPARENT, baggage: 'tenant=acme' });
    const received = JSON.parse(
      await context.with(parent, () => send(origin, { headers: { TraceParent: inject().traceparent } })),
    );
    await settled(2);
    expect(received).toMatchObject({
      traceparent: `00-${TRACE_ID}-${clients()[0].spanContext().spanId}-01`,
      baggage: 'tenant=acme',
    });
  });

  test('an unsampled trace is passed on as such', async () => {
    instrumented({}, { sampler: new AlwaysOffSampler() });
    expect(JSON.parse(await send((await serve(echoHeaders)).origin)).traceparent).toMatch(/-00$/);
  });

  test.each([
    ['propagateTo that matches', { propagateTo: ['other', /^127\./g] }, 1, true],
    ['propagateTo that does not', { propagateTo: [/\.internal$/] }, 1, false],
    ['ignoreOutgoing', { ignoreOutgoing: (url) => url.pathname === '/metrics' }, 0, false],
    ['an ignoreOutgoing that throws', { ignoreOutgoing: fail() }, 1, true],
  ])(
    'with %s, each request gets the span and headers that it should',
    async (_option, options, spanCount, hasHeaders) => {
      const { settled } = instrumented({ ...options, ignoreIncoming: () => true });
      const { origin } = await serve(echoHeaders);
      for (const _round of [1, 2]) {
        const { traceparent } = JSON.parse(await send(`${origin}/metrics`));
        expect(traceparent).toEqual(hasHeaders ? expect.any(String) : undefined);
      }
      await settled(2 * spanCount);
    },
  );

  test('under withoutTracing there is no client span', async () => {
    const { settled, servers } = instrumented();
    const { origin } = await serve(echoHeaders);
    await withoutTracing(() => send(origin));
    await settled(1);
    expect(servers()[0].parentSpanContext).toBeUndefined();
  });

  test('the two duration histograms are recorded, also for unsampled requests', async () => {
    const recorded = [];
    const createHistogram = (name, { unit }) => ({
      record: (value, attributes) => recorded.push({ name, unit, value, attributes }),
    });
    metrics.setGlobalMeterProvider({ getMeter: () => ({ createHistogram }) });
    onTestFinished(() => metrics.disable());
    instrumented({}, { sampler: new AlwaysOffSampler() });
    const { origin, port } = await serve((_request, response) => {
      getRPCMetadata(context.active()).route = '/orders/:id';
      setTimeout(() => response.writeHead(500).end(), 20);
    });
    await send(`${origin}/orders/7`);
    await eventually(() => expect(recorded).toHaveLength(2));
    const common = { 'http.request.method': 'GET', 'http.response.status_code': 500, 'error.type': '500' };
    const value = expect.toSatisfy((seconds) => seconds > 0.015 && seconds < 15);
    expect(recorded.sort((a, b) => a.name.localeCompare(b.name))).toEqual([
      {
        name: 'http.client.request.duration',
        unit: 's',
        value,
        attributes: {
          ...common,
          'server.address': '127.0.0.1',
          'server.port': port,
          'network.protocol.version': '1.1',
        },
      },
      {
        name: 'http.server.request.duration',
        unit: 's',
        value,
        attributes: {
          ...common,
          'url.scheme': 'http',
          'http.route': '/orders/:id',
          'network.protocol.version': '1.1',
        },
      },
    ]);
  });
});

test.each([
  ['paths', ['/health', /^\/static\//g]],
  ['a function', ({ url }) => !url.startsWith('/healthy')],
])('ignoreIncoming as %s records nothing for a request, nor under it', async (_name, ignoreIncoming) => {
  const { tree, settled } = instrumented({ ignoreIncoming, except: ['undici'] });
  const { origin } = await serve((request, response) =>
    request.resume().on('end', () => startActiveSpan(request.url, () => response.end())),
  );
  for (const path of ['/health?full', '/static/a', '/static/b', '/healthy', '/health'])
    await fetchText(origin + path);
  await settled(2);
  expect(tree()).toEqual(['GET', '  /healthy']);
});

test('a route in the RPC metadata names the span, unless the app has named it', async () => {
  const { servers, settled } = instrumented({ only: ['http'] });
  const { origin } = await serve((request, response) => {
    getRPCMetadata(context.active()).route = '/orders/:id';
    if (request.url === '/named') getRootSpan().updateName('own name');
    response.end();
  });
  for (const path of ['/orders/7', '/named']) await fetchText(origin + path);
  await settled(2);
  expect(servers().map(({ name, attributes }) => [name, attributes['http.route']])).toEqual([
    ['GET /orders/:id', '/orders/:id'],
    ['own name', '/orders/:id'],
  ]);
});

test('concurrent HTTP/2 requests on one session each have their own span', async () => {
  const { tree, settled, servers } = instrumented({ ignoreOutgoing: () => true });
  const server = http2.createServer((request, response) => {
    request
      .resume()
      .on('end', () =>
        startActiveSpan(`work ${request.url}`, () =>
          response.writeHead(request.url === '/b' ? 500 : 200).end(),
        ),
      );
  });
  const session = http2.connect(`http://127.0.0.1:${await listen(server)}`);
  const streams = ['/a', '/b'].map((path) =>
    session.request({ ':method': 'POST', ':path': path, traceparent: TRACEPARENT }),
  );
  setTimeout(() => streams.map((stream) => stream.end('late')), 20);
  await Promise.all(streams.map((stream) => text(stream)));
  session.close();
  await settled(4);
  expect(tree()).toEqual(['POST!', '  work /b', 'POST', '  work /a']);
  expect(servers()[0].spanContext().traceId).toBe(TRACE_ID);
  expect(servers()[0].attributes).toMatchObject({
    'network.protocol.version': '2',
    'url.path': '/a',
    'server.address': '127.0.0.1',
  });
});

test.each([
  [
    'a handler that destroys its response fails',
    (response) => response.destroy(new RangeError('broken')),
    'RangeError',
  ],
  [
    'a caller that resets the stream does not fail',
    (_response, stream) => stream.close(http2.constants.NGHTTP2_INTERNAL_ERROR),
    undefined,
  ],
])('under HTTP/2, %s the span', async (_name, breakOff, errorType) => {
  const { settled, servers } = instrumented({ ignoreOutgoing: () => true });
  const server = http2.createServer((_request, response) => breakOff(response, stream));
  const session = http2.connect(`http://127.0.0.1:${await listen(server)}`);
  const stream = session.request().on('error', () => {});
  await settled(1);
  session.destroy();
  expect(servers()[0].attributes['error.type']).toBe(errorType);
});

test.each([
  ['shop.internal', { propagateTo: [/\.internal$/] }, false],
  ['shop.example', { propagateTo: ['127.0.0.1'] }, true],
  ['shop.example', { ignoreOutgoing: ({ hostname }) => hostname === '127.0.0.1' }, false],
])(
  'with the Host header %s, %o judges the host that the request goes to',
  async (host, options, isPropagated) => {
    instrumented(options);
    const headers = JSON.parse(await ask((await serve(echoHeaders)).origin, { headers: { host } }));
    expect('traceparent' in headers).toBe(isPropagated);
  },
);

test("disable() stops it and restores Node's methods, and a second call makes no duplicates", async () => {
  const methods = () => [http.Agent.prototype.addRequest, http.ClientRequest.prototype._implicitHeader];
  const { origin } = await serve((_request, response) => response.end());
  const before = methods();
  const { settled, instrumentation } = instrumented();
  instrument();
  await ask(origin);
  await settled(2);
  instrumentation.disable();
  await Promise.all([ask(origin), fetchText(origin)]);
  await settled(2);
  expect([methods(), warnings()]).toEqual([before, []]);
});

test.each([
  ['as an array', ['Host', 'shop', 'TraceParent', TRACEPARENT, 'Baggage', 'own=1']],
  ['with Expect', { host: 'shop', expect: '100-continue', traceparent: TRACEPARENT, baggage: 'own=1' }],
])('a request whose headers are given %s carries its context', async (_name, headers) => {
  const { settled, clients, servers } = instrumented();
  const { origin } = await serve(echoHeaders);
  const parent = extract({ baggage: 'tenant=acme' });
  const received = JSON.parse(await context.with(parent, () => ask(origin, { headers })));
  await settled(2);
  expect([received.host, received.baggage.split(',').sort()]).toEqual(['shop', ['own=1', 'tenant=acme']]);
  expect(servers()[0].parentSpanContext.spanId).toBe(clients()[0].spanContext().spanId);
});

test.each([
  [{ only: ['pg', 'pgg'] }, /only\[1\] must be one of http, undici/],
  [{ except: 'pg' }, 'except must be'],
  [{ ignoreIncoming: '/health' }, 'ignoreIncoming must be'],
  [{ ignoreOutgoing: ['host'] }, 'ignoreOutgoing must be'],
  [{ propagateTo: [1] }, 'propagateTo must be'],
  [{ modules: { mysql2: { Connection() {}, PromiseConnection() {} } } }, "gives of 'mysql2'"],
  [{ modules: { pg: {} } }, 'modules.pg must be'],
])('the wrong option in %j is named', (options, message) => {
  expect(() => instrument(options)).toThrow(message);
});
