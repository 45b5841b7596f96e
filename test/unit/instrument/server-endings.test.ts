// A server span fails when the server breaks off, and not when its caller does.
import { once } from 'node:events';
import { createServer } from 'node:http';
import http2 from 'node:http2';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { getActiveSpan } from 'tracehost';
import { tracedRequest } from 'tracehost/instrument';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { instrumented, serve } from '../../support/instrumented.ts';
import { warnings } from '../../support/tracing.ts';

const ignore = () => {};
const GET = 'GET / HTTP/1.1\r\nhost: shop\r\n\r\n';
const HALF_POST = 'POST / HTTP/1.1\r\nhost: shop\r\ncontent-length: 9\r\n\r\nhalf';
const UPGRADE = 'GET /chat HTTP/1.1\r\nhost: shop\r\nconnection: upgrade\r\nupgrade: chat\r\n\r\n';
const SWITCHING = 'HTTP/1.1 101 Switching Protocols\r\nUpgrade: chat\r\n\r\n';
const FINE = [0, undefined, undefined];
const ABORTED = [2, undefined, 'aborted'];
const upstreamReset = () => Object.assign(new Error('upstream'), { code: 'ECONNRESET' });

function send(port, text) {
  const socket = connect(port, '127.0.0.1').on('error', ignore);
  onTestFinished(() => socket.destroy());
  socket.write(text);
  return socket;
}

async function outcomesOf({ settled, servers }, count = 1) {
  await settled(count);
  expect(warnings()).toEqual([]);
  return servers().map(({ status, attributes }) => [
    status.code,
    attributes['http.response.status_code'],
    attributes['error.type'],
  ]);
}

test.each([
  ['response.destroy()', (response) => response.destroy(), ABORTED],
  ['socket.destroy()', (response) => response.socket.destroy(), ABORTED],
  ['destroy() in the body', (response) => response.write('a', () => response.destroy()), [2, 200, 'aborted']],
  [
    'destroy() and then end(), as in hapi',
    (response) => response.write('a', () => response.destroy().end()),
    [2, 200, 'aborted'],
  ],
  [
    'destroy() at the error of a piped body, as in Fastify',
    (response) => {
      const body = new PassThrough().on('error', () => response.destroy());
      body.pipe(response);
      response.write('a', () => body.destroy(new RangeError('bad')));
    },
    [2, 200, 'RangeError'],
  ],
  [
    "another connection's reset",
    (response) => response.destroy(upstreamReset()),
    [2, undefined, 'ECONNRESET'],
  ],
  ['a time-out', (response) => response.setTimeout(10), [2, undefined, 'timeout']],
  [
    'a time-out while the caller does not read',
    (response) => response.setTimeout(50).end(Buffer.alloc(32e6)),
    [2, 200, 'timeout'],
  ],
  [
    'a time-out that is answered',
    (response) => response.setTimeout(10, () => response.end()),
    [0, 200, undefined],
  ],
])("the server's own %s", async (_name, act, outcome) => {
  const tracing = instrumented();
  send((await serve((_request, response) => act(response))).port, GET);
  expect(await outcomesOf(tracing)).toEqual([outcome]);
});

test.each([
  ['Node answers', undefined, 408],
  ['the app answers', (_error, socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'), 400],
  ['nobody answers', (_error, socket) => socket.destroy(), undefined],
])(
  'at the requestTimeout the span fails, with the status that was sent when %s',
  async (_name, onError, status) => {
    const tracing = instrumented();
    const server = createServer({ requestTimeout: 600, connectionsCheckingInterval: 50 }, ignore);
    if (onError) server.on('clientError', onError);
    send(await listen(server), HALF_POST).resume();
    expect(await outcomesOf(tracing)).toEqual([[2, status, 'ERR_HTTP_REQUEST_TIMEOUT']]);
  },
);

describe.each(['destroy', 'resetAndDestroy'])('a caller that leaves by %s()', (leave) => {
  test.each([GET, HALF_POST])('is no failure, nor is the error that it causes (%#)', async (text) => {
    const tracing = instrumented();
    const { port } = await serve((request, response) => {
      request.on('aborted', () => {
        tracedRequest(request).noteError(new Error('request aborted'));
        response.destroy();
      });
      socket[leave]();
    });
    const socket = send(port, text);
    expect(await outcomesOf(tracing)).toEqual([FINE]);
  });

  test('ends ten pipelined POSTs whose bodies were read', async () => {
    const tracing = instrumented();
    let read = 0;
    const { port } = await serve((request) =>
      request.resume().on('close', () => ++read === 10 && socket[leave]()),
    );
    const socket = send(port, `${HALF_POST}-full`.repeat(10));
    expect(await outcomesOf(tracing, 10)).toEqual(Array(10).fill(FINE));
  });

  test('ends an upgrade that has no answer', async () => {
    const tracing = instrumented();
    const { port, server } = await serve(ignore);
    server.on('upgrade', (_request, own) => {
      onTestFinished(() => own.destroy());
      own.on('error', ignore);
      socket[leave]();
    });
    const socket = send(port, UPGRADE);
    expect(await outcomesOf(tracing)).toEqual([FINE]);
  });
});

test("a pipelined response's callbacks run in its own request", async () => {
  instrumented();
  const isOwn = [];
  let arrived = 0;
  const { port } = await serve((_request, response) => {
    const span = getActiveSpan();
    const check = () => isOwn.push(getActiveSpan() === span);
    response.write('a', check);
    if (++arrived > 1) response.end('b', check);
    else eventually(() => expect(arrived).toBe(3)).then(() => response.end(check));
  });
  send(port, GET.repeat(3)).resume();
  await eventually(() => expect(isOwn).toEqual(Array(6).fill(true)));
});

describe('an upgrade or a tunnel', () => {
  const CONNECT = 'CONNECT shop.example:443 HTTP/1.1\r\nhost: shop.example:443\r\n\r\n';

  test.each([
    ['upgrade', UPGRADE, (socket) => socket.write(SWITCHING), [0, 101, undefined]],
    ['upgrade', UPGRADE, (socket) => socket.end('HTTP/1.1 401 Unauthorized\r\n\r\n'), [0, 401, undefined]],
    ['upgrade', UPGRADE, (socket) => socket.destroy(), ABORTED],
    ['request', UPGRADE, (response) => response.socket.write(SWITCHING), [0, 101, undefined]],
    [
      'connect',
      CONNECT,
      (socket) => socket.write(Buffer.from('HTTP/1.1 200 OK\r\n\r\n')),
      [0, 200, undefined],
    ],
    ['connect', CONNECT, (socket) => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'), [2, 502, '502']],
  ])('ends with the answer of its %s listener (%#)', async (event, text, act, outcome) => {
    const tracing = instrumented();
    const server = createServer().on(event, (request, second) => {
      onTestFinished(() => request.socket.destroy());
      request.socket.on('error', ignore);
      setImmediate(act, second);
    });
    send(await listen(server), text);
    expect(await outcomesOf(tracing)).toEqual([outcome]);
  });

  test('is active in its listener, and neither later messages nor timers are in its trace', async () => {
    const { settled, servers } = instrumented({ captureHeaders: ['upgrade'] });
    const seen = {};
    const server = createServer().on('upgrade', (_request, socket) => {
      onTestFinished(() => socket.destroy());
      socket.on('error', ignore).write(SWITCHING);
      seen.listener = getActiveSpan()?.name;
      seen.isWrapped = Object.hasOwn(socket, 'write');
      setImmediate(() => Object.assign(seen, { timer: getActiveSpan() }));
      socket.on('data', () => Object.assign(seen, { message: getActiveSpan() }));
    });
    const socket = send(await listen(server), UPGRADE);
    await once(socket, 'data');
    socket.write('hello');
    await settled(1);
    await eventually(() =>
      expect(seen).toStrictEqual({ listener: 'GET', isWrapped: false, timer: undefined, message: undefined }),
    );
    expect(servers()[0].attributes).toMatchObject({
      'url.path': '/chat',
      'http.request.header.upgrade': ['chat'],
      'http.response.header.upgrade': ['chat'],
    });
  });
});

describe('under HTTP/2', () => {
  const onlyIncoming = { ignoreOutgoing: () => true };
  const { NGHTTP2_CANCEL, NGHTTP2_INTERNAL_ERROR } = http2.constants;

  async function open(server, headers = {}) {
    const port = await listen(server);
    const socket = connect(port, '127.0.0.1');
    const session = http2.connect(`http://127.0.0.1:${port}`, { createConnection: () => socket });
    onTestFinished(() => session.destroy());
    const stream = session.on('error', ignore).request({ ':method': 'POST', ...headers });
    return { socket, session, stream: stream.on('error', ignore).resume() };
  }

  test.each([
    ['the server cancels', (own) => own.close(NGHTTP2_CANCEL), ABORTED],
    ['the server resets', (own) => own.close(NGHTTP2_INTERNAL_ERROR), ABORTED],
    ['the server destroys the stream', (own) => own.destroy(), ABORTED],
    ['the server destroys the session', (own) => own.session.destroy(), ABORTED],
    ['the server passes a reset on', (own) => own.destroy(upstreamReset()), [2, undefined, 'ECONNRESET']],
    ['the server times out', (own) => own.setTimeout(10, () => own.close()), [2, undefined, 'timeout']],
    ['the server answers without reading', (own) => own.respond() ?? own.end('a'), [0, 200, undefined]],
    ['the server answers without a body', (own) => own.respond({ ':status': 204 }), [0, 204, undefined]],
    ['the caller cancels', (_own, { stream }) => stream.close(NGHTTP2_CANCEL), FINE],
    ['the caller ends its session', (_own, { session }) => session.destroy(), FINE],
    ['the caller fails its session', (_own, { session }) => session.destroy(new Error('own')), FINE],
    ['the connection closes', (_own, { socket }) => socket.destroy(), FINE],
    ['the connection is reset', (_own, { socket }) => socket.resetAndDestroy(), FINE],
  ])('%s', async (_name, act, outcome) => {
    const tracing = instrumented(onlyIncoming);
    const server = http2.createServer();
    const [caller, [own]] = await Promise.all([open(server), once(server, 'stream')]);
    act(own.on('error', ignore), caller);
    expect(await outcomesOf(tracing)).toEqual([outcome]);
  });

  test.each([
    ['request', 1],
    ['stream', 0],
  ])('a piped body that breaks gives its error, in a %s listener', async (event, position) => {
    const tracing = instrumented(onlyIncoming);
    const server = http2.createServer().on(event, (...args) => {
      const body = new PassThrough().on('error', () => args[position].destroy());
      body.pipe(args[position]);
      body.destroy(new RangeError('unreadable'));
    });
    await open(server);
    expect(await outcomesOf(tracing)).toEqual([[2, undefined, 'RangeError']]);
  });

  test.each([
    [
      'request',
      (request, response) =>
        Object.assign(request, { user: 'ada' }) && response.writeHead(201, { Tenant: 'out' }).end(),
      'ada',
    ],
    ['stream', (stream) => stream.respond({ ':status': 201, Tenant: 'out' }, { endStream: true }), ''],
  ])('the options work for a %s listener', async (event, handler, user) => {
    const { settled, servers } = instrumented({
      ...onlyIncoming,
      captureHeaders: ['tenant'],
      trustProxy: true,
      describeRequest: (span, request, response) =>
        span.setAttribute(
          'seen',
          [request.user, request.url, response.statusCode, response.getHeader('tenant')].join(),
        ),
    });
    await open(http2.createServer().on(event, handler), { tenant: 'in', 'x-forwarded-for': '203.0.113.9' });
    await settled(1);
    expect(servers()[0].attributes).toMatchObject({
      'http.request.header.tenant': ['in'],
      'http.response.header.tenant': ['out'],
      'client.address': '203.0.113.9',
      seen: `${user},/,201,out`,
    });
  });
});
