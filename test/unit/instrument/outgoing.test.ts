// Outgoing requests: the headers that they get, and when they count as failed.
import { once } from 'node:events';
import http, { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { context } from '@opentelemetry/api';
import { extract, getActiveSpan, startActiveSpan } from 'tracehost';
import { describe, expect, test } from 'vitest';
import { ask, instrumented, serve } from '../../support/instrumented.ts';

const ignore = () => {};
const onlyOutgoing = { ignoreIncoming: () => true };
const OWN = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
const CALLER = {
  traceparent: '00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01',
  tracestate: 'vendor=1',
  baggage: 'region=north',
};

describe.each([
  ['node:http', ask],
  ['fetch', async (url, options) => (await fetch(url, options)).text()],
])('through %s', (_name, send) => {
  async function received(headers, path = '/') {
    const { origin } = await serve((request, response) =>
      response.setHeader('X-Served-By', ['one', 'two']).end(JSON.stringify(request.headers)),
    );
    return JSON.parse(await context.with(extract(CALLER), () => send(origin + path, { headers })));
  }

  test.each([
    [
      'AWS',
      { authorization: 'AWS4-HMAC-SHA256 Credential=a, SignedHeaders=baggage;host;traceparent, Signature=1' },
      '/',
    ],
    ['a presigned URL', {}, '/?X-Amz-SignedHeaders=baggage%3Bhost%3Btraceparent&X-Amz-Signature=1'],
    ['RFC 9421', { 'signature-input': 'a=("@method");created=1, b=("traceparent" "baggage";sf)' }, '/'],
    ['its draft', { signature: 'keyId="a",headers="date traceparent baggage",signature="1"' }, '/'],
    [
      'its draft in Authorization',
      { authorization: 'Signature keyId="a",headers="traceparent baggage"' },
      '/',
    ],
  ])('headers that are signed as in %s stay as they are', async (_scheme, signature, path) => {
    instrumented(onlyOutgoing);
    const headers = await received({ ...signature, TraceParent: OWN, baggage: 'plan=gold' }, path);
    expect([headers.traceparent, headers.tracestate, headers.baggage]).toEqual([OWN, undefined, 'plan=gold']);
  });

  test('a header that the signature leaves out is replaced', async () => {
    instrumented(onlyOutgoing);
    const authorization = 'AWS4-HMAC-SHA256 SignedHeaders=host;x-traceparent, Signature=1';
    expect((await received({ authorization, traceparent: OWN })).traceparent).toMatch(/^00-4bf92f35/);
  });

  test("the app's tracestate goes with the traceparent that is replaced", async () => {
    instrumented(onlyOutgoing);
    const { origin } = await serve((request, response) => response.end(JSON.stringify(request.headers)));
    const stateAfter = async (traceparent) => {
      const options = { headers: { traceparent, tracestate: 'own=1' } };
      const caller = extract({ traceparent: CALLER.traceparent });
      return JSON.parse(await context.with(caller, () => send(origin, options))).tracestate;
    };
    expect([await stateAfter(OWN), await stateAfter(CALLER.traceparent)]).toEqual([undefined, 'own=1']);
  });

  const full = Array.from({ length: 180 }, (_, index) => `k${index}=1`).join();
  test.each([
    ['another key', 'plan=gold;lasting', 'plan=gold;lasting,region=north'],
    ['the same key', 'region=south, plan=gold', 'region=north,plan=gold'],
    ['all the members that fit', full, full],
    ['all the bytes that fit', `big=${'x'.repeat(8185)}`, `big=${'x'.repeat(8185)}`],
  ])("the app's baggage with %s is merged with the context's", async (_what, Baggage, merged) => {
    instrumented(onlyOutgoing);
    expect((await received({ Baggage })).baggage).toBe(merged);
  });

  test('a propagator may write to its carrier', async () => {
    const propagator = {
      inject: (_context, carrier) =>
        Object.assign(carrier, { 'X-Trace': Object.getPrototypeOf(carrier) === Object.prototype }),
      extract: (given) => given,
      fields: () => [],
    };
    instrumented(onlyOutgoing, {}, { propagator });
    expect((await received({}))['x-trace']).toBe('true');
  });

  test('the named headers are captured in both directions', async () => {
    const captureHeaders = ['x-request-id', 'X-SERVED-BY', 'authorization'];
    const { settled, clients } = instrumented({ ...onlyOutgoing, captureHeaders });
    await received({ 'X-Request-Id': '7', authorization: 'Bearer secret', 'x-other': '1' });
    await settled(1);
    expect(
      Object.fromEntries(Object.entries(clients()[0].attributes).filter(([key]) => key.includes('.header.'))),
    ).toEqual({
      'http.request.header.x-request-id': ['7'],
      'http.request.header.authorization': ['REDACTED'],
      'http.response.header.x-served-by': ['one', 'two'],
    });
  });
});

test('trace headers that the app sets after making the request are replaced too', async () => {
  instrumented(onlyOutgoing);
  const { origin } = await serve((request, response) => response.end(JSON.stringify(request.headers)));
  const request = context.with(extract(CALLER), () => http.request(origin));
  const [response] = await once(request.setHeader('traceparent', OWN).end(), 'response');
  expect(JSON.parse(await text(response))).toMatchObject({
    ...CALLER,
    traceparent: expect.stringMatching(/^00-4bf92f35/),
  });
});

test('a request that waited for a socket calls back from write() in its own context', async () => {
  instrumented(onlyOutgoing);
  const { origin } = await serve((request, response) =>
    request.resume().on('end', () => response.setHeader('connection', 'close').end()),
  );
  const agent = new Agent({ maxSockets: 1 });
  const activeAtWrite = (name) =>
    startActiveSpan(name, async () => {
      const request = http.request(origin, { agent, method: 'POST' });
      const active = await new Promise((resolve) => request.write('a', () => resolve(getActiveSpan()?.name)));
      await text((await once(request.end(), 'response'))[0]);
      return active;
    });
  expect(await Promise.all(['a', 'b', 'c'].map(activeAtWrite))).toEqual(['a', 'b', 'c']);
});

async function answered(url, options = {}) {
  const request = get(url, options).on('error', ignore);
  const [response] = await once(request, 'response');
  text(response).catch(ignore);
  return request;
}

test.each([
  [
    'a socket that is destroyed at its time-out',
    'timeout',
    (request) => request.setTimeout(5, () => request.socket.destroy()),
  ],
  [
    "destroy() at the socket's own time-out",
    'timeout',
    (request) => request.socket.setTimeout(5, () => request.destroy()),
  ],
  [
    'destroy() after awaiting the time-out',
    'timeout',
    (request) => once(request.setTimeout(5), 'timeout').then(() => request.destroy()),
  ],
  ['agent.destroy()', 'ECONNRESET', (request) => request.agent.destroy()],
])('%s fails the span, before the answer and in the body', async (_name, errorType, breakOff) => {
  const { settled, clients } = instrumented(onlyOutgoing);
  const { origin, server } = await serve(({ url }, response) => url === '/part' && response.write('part'));
  const unanswered = get(origin, { agent: new Agent() }).on('error', ignore);
  await once(server, 'request');
  breakOff(unanswered);
  breakOff(await answered(`${origin}/part`, { agent: new Agent() }));
  await settled(2);
  expect(clients().map(({ attributes }) => attributes['error.type'])).toEqual([errorType, errorType]);
});

test("a response that is quiet past the agent's time-out, and is then closed on purpose, has not failed", async () => {
  const { settled, clients } = instrumented(onlyOutgoing);
  const { origin } = await serve((_request, response) => response.write('part'));
  const request = get(origin, { agent: new Agent({ timeout: 20 }) }).on('error', ignore);
  await Promise.all([once(request, 'timeout'), once(request, 'response')]);
  await nextTurn();
  request.destroy();
  await settled(1);
  expect(clients()[0].status).toEqual({ code: 0 });
});

test.each([
  ['ERR_SOCKET_BAD_PORT', [{ host: '127.0.0.1', port: 99_999 }], 'http://127.0.0.1:99999/'],
  ['ERR_INVALID_CHAR', ['http://127.0.0.1:1/a', { headers: { name: 'a\nb' } }], 'http://127.0.0.1:1/a'],
  ['ERR_INVALID_PROTOCOL', [new URL('https://127.0.0.1:1/')], 'https://127.0.0.1:1/'],
])('a request that throws %s at once has one failed span', async (code, args, url) => {
  const { settled, clients } = instrumented();
  expect(() => http.request(...args)).toThrow(expect.objectContaining({ code }));
  await settled(1);
  expect(clients()[0].attributes).toMatchObject({ 'error.type': code, 'url.full': url });
});
