// What `captureHeaders`, `trustProxy`, `describeRequest` and the list of known methods do to a server span.
import { AlwaysOffSampler, getActiveSpan, getRootSpan } from 'tracehost';
import { instrument, tracedRequest } from 'tracehost/instrument';
import { expect, test, vi } from 'vitest';
import { ask, instrumented, serve } from '../../support/instrumented.ts';
import { warnings } from '../../support/tracing.ts';

const answer = (_request, response) => response.end();
const headersOf = ({ attributes }) =>
  Object.fromEntries(Object.entries(attributes).filter(([key]) => key.includes('.header.')));

async function spanOf(options, handler = answer, requestOptions = {}) {
  const { servers, settled } = instrumented({ ...options, ignoreOutgoing: () => true });
  await ask((await serve(handler)).origin, requestOptions);
  await settled(1);
  return servers()[0];
}

test.each([
  ['setHeader()', (response) => response.setHeader('X-Cache', ['miss', 'hit'])],
  ['writeHead() as an object', (response) => response.writeHead(200, { 'X-CACHE': ['miss', 'hit'] })],
  ['writeHead() as a list', (response) => response.writeHead(200, ['x-cache', 'miss', 'X-Cache', 'hit'])],
])('headers are captured in any letter case, also those given to %s', async (_name, send) => {
  const span = await spanOf(
    { captureHeaders: ['X-Request-ID', 'x-cache', 'absent'] },
    (_request, response) => send(response).end(),
    { headers: { 'x-REQUEST-id': '7', other: 'no' } },
  );
  expect(headersOf(span)).toEqual({
    'http.request.header.x-request-id': ['7'],
    'http.response.header.x-cache': ['miss', 'hit'],
  });
});

test('credentials are redacted, and long or many values are cut', async () => {
  const secret = ['authorization', 'proxy-authorization', 'cookie', 'x-api-key', 'x-amz-security-token'];
  const headers = {
    ...Object.fromEntries(secret.map((name) => [name, 'SECRET'])),
    referer: 'https://me:SECRET@shop.example/a?token=SECRET&page=2',
    'idempotency-key': 'k',
    long: ['x'.repeat(5000), 'y'],
    many: Array(50).fill('z'),
  };
  const span = await spanOf({ captureHeaders: Object.keys(headers) }, answer, { headers });
  expect(Object.values(headersOf(span))).toEqual([
    ...secret.map(() => ['REDACTED']),
    ['https://shop.example/a?token=REDACTED&page=2'],
    ['k'],
    ['x'.repeat(1024)],
    Array(16).fill('z'),
  ]);
});

test('a name that is not valid gets a warning without its value, and the others are captured', async () => {
  vi.stubEnv('TRACEHOST_CAPTURE_HEADERS', 'x-*, authorization: Bearer SECRET, Tenant');
  const span = await spanOf({}, answer, { headers: { tenant: 'north' } });
  expect(headersOf(span)).toEqual({ 'http.request.header.tenant': ['north'] });
  expect(warnings()).toEqual(
    ['"x-*"', '"authorization:…"'].map((name) => expect.stringContaining(`captureHeaders ignores ${name}`)),
  );
});

test.each([{ captureHeaders: 'tenant' }, { trustProxy: 1 }, { logFields: 'yes' }, { describeRequest: {} }])(
  'the wrong option %j is named',
  (options) => expect(() => instrument(options)).toThrow(`${Object.keys(options)} must be`),
);

const DIRECT = ['127.0.0.1', 'inner', 8080, 'http'];
const PROXIED = {
  'x-forwarded-for': '203.0.113.9:51234, 10.0.0.1',
  'x-forwarded-host': 'shop.example, inner',
  'x-forwarded-proto': 'HTTPS,http',
};

test.each([
  [undefined, PROXIED, DIRECT],
  [true, {}, DIRECT],
  [true, PROXIED, ['203.0.113.9', 'shop.example', 443, 'https']],
  [true, { ...PROXIED, 'x-forwarded-port': '8443' }, ['203.0.113.9', 'shop.example', 8443, 'https']],
  [true, { 'x-forwarded-for': '2001:db8::1' }, ['2001:db8::1', 'inner', 8080, 'http']],
  [
    true,
    { ...PROXIED, forwarded: 'by="a,b";For="[2001:db8::1]:4711";proto=http; host="[::1]:81", for=10.0.0.1' },
    ['2001:db8::1', '::1', 81, 'http'],
  ],
  [true, { forwarded: 'for=unknown, for=10.0.0.1;proto=https' }, DIRECT],
  [true, { forwarded: `for="${'1'.repeat(9000)};host=a;proto=https` }, DIRECT],
  [
    true,
    { 'x-forwarded-for': '<script>', 'x-forwarded-host': 'me:pw@a/b', 'x-forwarded-proto': 'javascript' },
    DIRECT,
  ],
  [true, { 'x-forwarded-for': '999.1.1.1', 'x-forwarded-host': 'a'.repeat(9000) }, DIRECT],
])('trustProxy %s, case %#', async (trustProxy, headers, expected) => {
  const { attributes } = await spanOf({ trustProxy }, answer, {
    headers: { host: 'inner:8080', ...headers },
  });
  const keys = ['client.address', 'server.address', 'server.port', 'url.scheme', 'network.peer.address'];
  expect(keys.map((key) => attributes[key])).toEqual([...expected, '127.0.0.1']);
});

test('describeRequest sees the whole span, which is active, and what the handler left', async () => {
  const describeRequest = (span, { user }, { statusCode }) =>
    span.setAttribute(
      'seen',
      [user, statusCode, span.name, span.status.code, getActiveSpan() === span].join(),
    );
  const span = await spanOf({ describeRequest }, (request, response) => {
    tracedRequest(Object.assign(request, { user: 'ada' })).setRoute('/orders');
    response.writeHead(503).end();
  });
  expect(span.attributes.seen).toBe('ada,503,GET /orders,2,true');
});

test.each([
  ['throws', () => JSON.parse('')],
  ['rejects', async () => JSON.parse('')],
])('a describeRequest that %s costs one warning', async (_name, describeRequest) => {
  const { servers, settled } = instrumented({ describeRequest });
  const { origin } = await serve(answer);
  await Promise.all([ask(origin), ask(origin)]);
  await settled(4);
  expect(servers().map(({ status }) => status.code)).toEqual([0, 0]);
  expect(warnings()).toEqual([expect.stringContaining('describeRequest() failed')]);
});

test('describeRequest is not called for a request that is not sampled', async () => {
  const describeRequest = vi.fn();
  instrumented({ describeRequest }, { sampler: new AlwaysOffSampler() });
  const closed = vi.fn();
  await ask((await serve((_request, response) => response.on('close', closed).end())).origin);
  await vi.waitFor(() => expect(closed).toHaveBeenCalled());
  expect(describeRequest).not.toHaveBeenCalled();
});

test.each([
  ['PROPFIND', 'PROPFIND', 'PROPFIND'],
  ['POST', 'HTTP', '_OTHER'],
])('with its own list of known methods, %s is named %s on both sides', async (method, name, recorded) => {
  vi.stubEnv('OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS', 'GET, PROPFIND');
  const { spans, settled } = instrumented();
  await ask((await serve(answer)).origin, { method });
  await settled(2);
  expect(spans().map((span) => [span.name, span.attributes['http.request.method']])).toEqual(
    Array(2).fill([name, recorded]),
  );
});

const STEPS = {
  framework: (request) => tracedRequest(request).setRoute('/*'),
  another: (request) => tracedRequest(request).setRoute('/other'),
  route: () => getRootSpan().setAttribute('http.route', '/own'),
  name: () => getRootSpan().updateName('own name'),
};

test.each([
  ['route framework', 'GET /own', '/own'],
  ['framework route another', 'GET /own', '/own'],
  ['framework route', 'GET /own', '/own'],
  ['framework name another', 'own name', '/other'],
  ['name route framework', 'own name', '/own'],
  ['framework another', 'GET /other', '/other'],
])("in the order %s, the app's route and name stay", async (order, name, route) => {
  const span = await spanOf({}, (request, response) => {
    for (const step of order.split(' ')) STEPS[step](request);
    response.end();
  });
  expect([span.name, span.attributes['http.route']]).toEqual([name, route]);
});

test.each(['short', 'long'.repeat(5000)])(
  'an error that two frameworks and the app report is one exception (%#)',
  async (message) => {
    const span = await spanOf({}, (request, response) => {
      const error = new TypeError(message);
      tracedRequest(request).noteError(error);
      tracedRequest(request).noteError(error);
      getRootSpan().recordException(error);
      response.writeHead(500).end();
    });
    expect([span.events.length, span.attributes['error.type']]).toEqual([1, 'TypeError']);
  },
);
