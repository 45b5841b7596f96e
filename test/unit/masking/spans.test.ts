// What leaves on the spans of an instrumented process, and what does not.
import { context, propagation, SpanKind, trace } from '@opentelemetry/api';
import { getActiveSpan, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';
import { afterEach, expect, test, vi } from 'vitest';
import { isPrivateHost } from '../../../src/instrument/engine/recipients.ts';
import { maskError } from '../../../src/masking/error.ts';
import { registerErrorMask, setMasking } from '../../../src/masking/settings.ts';
import { evaluate } from '../../support/child.ts';
import { ask, instrumented, serve } from '../../support/instrumented.ts';
import { warnings } from '../../support/tracing.ts';

const SECRET = 'hunter2';

afterEach(() => setMasking({ keepQuery: [], redact: [] }));

async function attempt(work) {
  await startActiveSpan('handler', async () => work()).catch(() => {});
}

test.each([
  ['credentials', (origin) => fetch(origin.replace('//', `//ann:${SECRET}@`)), /includes credentials/],
  ['a relative URL', () => fetch(`/v1?api_key=${SECRET}`), /parse URL from \/v1\?api_key=REDACTED/],
  [
    'a line break',
    (origin) => fetch(origin, { headers: { authorization: `Bearer a\n${SECRET}` } }),
    /invalid header/,
  ],
])("fetch's error about %s keeps its reason", async (_name, work, reason) => {
  const { spans, named } = instrumented();
  const { origin } = await serve((_request, response) => response.end());
  await attempt(() => work(origin));
  expect(named('handler').status.message).toMatch(reason);
  expect(JSON.stringify(spans())).not.toContain(SECRET);
});

test('a thrown text is masked as an error is', async () => {
  const { named } = instrumented();
  await attempt(() => Promise.reject('no ann@example.test'));
  expect(named('handler').status.message).toBe('no REDACTED');
});

test.each([
  [400, { 'exception.type': 'TypeError' }],
  [500, expect.objectContaining({ 'exception.message': 'no tea' })],
])('under the status %i, the exception is recorded as %o', async (status, attributes) => {
  const { servers, settled } = instrumented();
  const { origin } = await serve((_request, response) => {
    getActiveSpan().recordException(new TypeError('no tea'));
    response.writeHead(status).end();
  });
  await ask(origin);
  await settled(2);
  expect(servers()[0].events.map((event) => event.attributes)).toEqual([attributes]);
});

test("a route's secret parameter leaves the path and the errors of its request", async () => {
  const { servers, settled } = instrumented();
  const { origin } = await serve((_request, response) => {
    getActiveSpan().setAttribute('http.route', '/shops/:shop/r/:token');
    getActiveSpan().recordException(new Error(`${SECRET} has expired`));
    response.end();
  });
  await ask(`${origin}/shops/7/r/${SECRET}`);
  await settled(2);
  expect(servers()[0].attributes['url.path']).toBe('/shops/7/r/REDACTED');
  expect(JSON.stringify(servers())).not.toContain(SECRET);
});

test.each([
  ['the option', { keepQuery: ['sort'], redact: [/CUST-\d+/] }, '/REDACTED?sort=name&q=REDACTED'],
  ['the variable', {}, '/CUST-7?sort=REDACTED&q=tea'],
])('%s chooses the query values that stay', async (_name, options, recorded) => {
  vi.stubEnv('TRACEHOST_KEEP_QUERY', ' q , other');
  const { clients, servers, settled } = instrumented(options);
  const { origin } = await serve((_request, response) => response.end());
  await ask(`${origin}/CUST-7?sort=name&q=tea`);
  await settled(2);
  const { 'url.path': path, 'url.query': query } = servers()[0].attributes;
  expect([clients()[0].attributes['url.full'], `${path}?${query}`]).toEqual([origin + recorded, recorded]);
});

test.each([{ keepQuery: 'sort' }, { redact: /a/ }, { redact: ['a'] }])(
  'the wrong option %o is named',
  (options) => {
    expect(() => instrument(options)).toThrow(Object.keys(options)[0]);
  },
);

test("another tracer's names and URLs are masked, and its other attributes are left", () => {
  const { spans } = instrumented();
  const url = `http://ann:${SECRET}@shop.test/users/ann@example.test?q=${SECRET}&page=2`;
  const masked = 'http://shop.test/users/REDACTED?q=REDACTED&page=2';
  const tracer = trace.getTracer('next.js');
  const name = `fetch GET ${url}`;
  tracer.startSpan(name, { attributes: { 'http.url': url, 'next.span_name': name, note: SECRET } }).end();
  const attributes = { 'http.target': `/r/${SECRET}?a=b`, 'http.route': '/r/[token]' };
  tracer.startSpan('GET /r/[token]', { kind: SpanKind.SERVER, attributes }).end();
  tracer.startSpan('GET /reset/:token/:a?/:b?').end();
  expect(spans().map((span) => [span.name, span.attributes])).toEqual([
    [`fetch GET ${masked}`, { 'http.url': masked, 'next.span_name': `fetch GET ${masked}`, note: SECRET }],
    ['GET /r/[token]', { ...attributes, 'http.target': '/r/REDACTED?a=REDACTED' }],
    ['GET /reset/:token/:a?/:b?', {}],
  ]);
});

test("a bare provider records what it is given, but for an object's secret members", async () => {
  const span = await evaluate(`
    import { BasicTracerProvider } from 'tracehost';
    const span = new BasicTracerProvider().getTracer('app').startSpan('GET /a?b=c');
    span.setAttribute('user', { name: 'ann', password: 'a', hasPassword: true, keys: [{ apiKey: 1, key: 2 }], inputTokens: 3 });
    span.recordException('no ann@example.test');
    span.end();
    console.log(JSON.stringify(span));
  `);
  expect([span.name, span.events[0].attributes['exception.message']]).toEqual([
    'GET /a?b=c',
    'no ann@example.test',
  ]);
  expect(span.attributes.user).toEqual({
    name: 'ann',
    password: 'REDACTED',
    hasPassword: true,
    keys: [{ apiKey: 'REDACTED', key: 2 }],
    inputTokens: 3,
  });
});

test("a database's text is still known after 100 later failures in its request", async () => {
  const { named } = instrumented();
  await attempt(() => {
    const first = new Error(`There is no coupon called '${SECRET}'`);
    for (const error of [first, ...Array.from({ length: 100 }, (_, at) => new Error(`bad value '${at}'`))])
      maskError(error, getActiveSpan());
    throw new Error(`Failed: ${first.message}`);
  });
  expect(named('handler').status.message).toBe('Failed: There is no coupon called ?');
});

test("a server's reason stays behind the statement that a query builder puts before it", async () => {
  const { named } = instrumented();
  const sql = 'select * from "missing_table" where "id" = $1';
  const reason = 'relation "missing_table" does not exist';
  await attempt(() => {
    const error = new Error(reason);
    maskError(error, getActiveSpan(), {
      message: reason,
      statement: { text: sql, masked: sql, values: [1] },
    });
    throw Object.assign(error, { message: `${sql} - ${reason}` });
  });
  expect(named('handler').status.message).toBe(`${sql} - ${reason}`);
});

test("a library's mask is asked about causes too, and one that throws costs a warning", async () => {
  const { spans, named } = instrumented();
  registerErrorMask('broken', () => JSON.parse(''));
  registerErrorMask('coupons', (error) => (error.name === 'CouponError' ? 'no such coupon' : undefined));
  const cause = Object.assign(new Error(`${SECRET} is no coupon`), { name: 'CouponError' });
  await attempt(() => Promise.reject(new Error(`Failed: ${cause.message}`, { cause })));
  for (const name of ['broken', 'coupons']) registerErrorMask(name, () => undefined);
  expect(named('handler').status.message).toBe('Failed: no such coupon');
  expect(JSON.stringify(spans())).not.toContain(SECRET);
  expect(warnings()).toEqual([expect.stringContaining('Masking an error failed')]);
});

test('private hosts are told from public ones', () => {
  const hosts = (text) => text.split(' ');
  const inside = hosts(
    'localhost orders 127.0.0.1 10.1.2.3 172.31.0.1 192.168.0.1 100.64.0.1 ::1 [::1] fd12:3456::1 ::ffff:10.0.0.1 db.local Orders.Shop.SVC a.svc.cluster.local. api.internal unix:/run/a.sock',
  );
  const outside = hosts(
    'example.com 8.8.8.8 172.32.0.1 100.128.0.1 10.example.com 10.0.0.1.example.com internal.example.com notlocal.com 2001:db8::1 ::ffff:8.8.8.8 134744072',
  );
  expect([inside.filter((host) => !isPrivateHost(host)), outside.filter(isPrivateHost)]).toEqual([[], []]);
});

test.each([
  ['by default', {}, { 'shop.example': false, 'other.example': false, 'orders.internal': true }, 1],
  ['with propagateTo', { propagateTo: ['shop.example'] }, { 'shop.example': true }, 0],
])('%s, baggage goes only where it may', async (_name, options, expected, lines) => {
  instrumented(options);
  const received = {};
  const { port } = await serve(({ headers }, response) => {
    if (headers.traceparent) received[headers.host.split(':')[0]] = headers.baggage === 'user=ann';
    response.end();
  });
  // Every name leads to the test's own server.
  const lookup = (_host, { all }, done) =>
    all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4);
  const baggage = propagation.createBaggage({ user: { value: 'ann' } });
  for (const host of ['shop.example', 'other.example', 'orders.internal'])
    await context.with(propagation.setBaggage(context.active(), baggage), () =>
      ask(`http://${host}:${port}`, { lookup }),
    );
  expect(received).toEqual(expected);
  expect(warnings()).toEqual(Array(lines).fill(expect.stringMatching(/shop\.example.*propagateTo/)));
});
