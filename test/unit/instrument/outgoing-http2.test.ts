// Outgoing HTTP/2 streams: their spans, the headers that they get, and when they count as failed.
import { once } from 'node:events';
import http2 from 'node:http2';
import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { context } from '@opentelemetry/api';
import { extract, startActiveSpan } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { expect, onTestFinished, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';
import { instrumented } from '../../support/instrumented.ts';
import { activeName, recording, warnings } from '../../support/tracing.ts';

const { NGHTTP2_CANCEL, NGHTTP2_INTERNAL_ERROR } = http2.constants;
const ignore = () => {};
const onlyOutgoing = { ignoreIncoming: () => true };
const OWN = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

function echo(stream, headers) {
  stream.respond({ 'x-served-by': 'one' });
  stream.end(JSON.stringify({ ...headers, sensitive: headers[http2.sensitiveHeaders] }));
}

async function open(onStream = echo, optionsFor = (_port) => ({})) {
  const server = http2.createServer().on('stream', (stream, headers) => {
    onStream(stream.on('error', ignore), headers);
  });
  const port = await listen(server);
  const session = http2.connect(`http://127.0.0.1:${port}`, optionsFor(port)).on('error', ignore);
  onTestFinished(() => session.destroy());
  return { server, port, session };
}

const received = async (stream) => JSON.parse(await text(stream));

test('streams that share a session each have a span under their caller, which the server continues', async () => {
  const { settled, tree, clients } = instrumented({ captureHeaders: ['tenant', 'x-served-by'] });
  const { port, session } = await open();
  const heardIn = {};
  const ask = (name) =>
    startActiveSpan(name, () => {
      const headers = { ':path': `/${name}?token=hunter2`, Tenant: name, 'user-agent': 'shop' };
      return text(session.request(headers).on('end', () => (heardIn[name] = activeName())));
    });
  await Promise.all([ask('ann'), ask('bob')]);
  await settled(6);
  expect(
    tree()
      .join('\n')
      .split(/\n(?! )/)
      .sort(),
  ).toEqual(['ann\n  GET\n    GET', 'bob\n  GET\n    GET']);
  expect(heardIn).toEqual({ ann: 'ann', bob: 'bob' });
  expect(clients().find(({ attributes }) => attributes['url.full'].includes('ann')).attributes).toEqual({
    'http.request.method': 'GET',
    'url.full': `http://127.0.0.1:${port}/ann?token=REDACTED`,
    'server.address': '127.0.0.1',
    'server.port': port,
    'user_agent.original': 'shop',
    'http.request.header.tenant': ['ann'],
    'http.response.header.x-served-by': ['one'],
    'http.response.status_code': 200,
    'network.peer.address': '127.0.0.1',
    'network.peer.port': port,
    'network.protocol.version': '2',
  });
});

test("the app's headers are not changed, its traceparent is replaced, and its baggage is joined", async () => {
  const { clients } = instrumented(onlyOutgoing);
  const { session } = await open();
  const headers = {
    TraceParent: OWN,
    baggage: 'plan=gold',
    'x-key': 'a',
    [http2.sensitiveHeaders]: ['x-key'],
  };
  const send = () => received(session.request(Object.freeze(headers)));
  const sent = await context.with(extract({ baggage: 'region=north' }), send);
  const { traceId, spanId } = clients()[0].spanContext();
  expect(sent).toMatchObject({
    traceparent: `00-${traceId}-${spanId}-01`,
    baggage: 'plan=gold,region=north',
    sensitive: ['x-key'],
  });
});

test('a password in `:authority` is sent as it is, and is not in the span', async () => {
  const { clients, settled } = instrumented(onlyOutgoing);
  const { session } = await open();
  const stream = session.request({ ':authority': 'ann:hunter2@shop.test' });
  // A server on Node 24 refuses it.
  await received(stream).catch(ignore);
  await settled(1);
  expect(stream.sentHeaders[':authority']).toBe('ann:hunter2@shop.test');
  expect(clients()[0].attributes['url.full']).toBe('http://shop.test/');
});

test.runIf(Number.parseInt(process.versions.node, 10) >= 24)('headers may be a list', async () => {
  const { clients } = instrumented(onlyOutgoing);
  const { session } = await open();
  const sent = await received(session.request(Object.freeze([':path', '/a', 'traceparent', OWN])));
  expect([sent[':path'], sent.traceparent.split('-')[2]]).toEqual(['/a', clients()[0].spanContext().spanId]);
});

test.each([
  ['a signature', {}, { traceparent: OWN, signature: 'headers="traceparent"' }, OWN, 1],
  ['propagateTo', { propagateTo: ['shop.example'] }, { ':authority': 'shop.example' }, undefined, 1],
  [
    'ignoreOutgoing',
    { ignoreOutgoing: ({ pathname }) => pathname === '/a' },
    { ':path': '/a' },
    undefined,
    0,
  ],
])('%s keeps our context back', async (_name, options, headers, traceparent, count) => {
  const { settled } = instrumented({ ...onlyOutgoing, ...options });
  const { session } = await open();
  expect((await received(session.request(headers))).traceparent).toBe(traceparent);
  await settled(count);
});

const FINE = [0, undefined, undefined];
const RESET = [2, undefined, 'ECONNRESET'];
const TIMED_OUT = [2, undefined, 'timeout'];
const midBody = (act) => (ends) => {
  ends.stream.once('data', () => act(ends));
  ends.peer.respond();
  ends.peer.write('a');
};

async function outcomeOf({ settled, clients }) {
  await settled(1);
  expect(warnings()).toEqual([]);
  const [{ status, attributes }] = clients();
  return [status.code, attributes['http.response.status_code'], attributes['error.type']];
}

test.each([
  ['the status is 404', ({ peer }) => peer.respond({ ':status': 404 }, { endStream: true }), [2, 404, '404']],
  ['the body is never read', ({ peer }) => peer.respond() ?? peer.end('a'), [0, 200, undefined]],
  ['the server cancels', ({ peer }) => peer.close(NGHTTP2_CANCEL), RESET],
  [
    'the server resets',
    ({ peer }) => peer.destroy(new Error('own')),
    [2, undefined, 'ERR_HTTP2_STREAM_ERROR'],
  ],
  ['the connection closes', ({ socket }) => socket.destroy(), RESET],
  ['the connection closes in the body', midBody(({ socket }) => socket.destroy()), [2, 200, 'ECONNRESET']],
  ['the connection is reset', ({ socket }) => socket.resetAndDestroy(), RESET],
  ['the caller cancels', ({ stream }) => stream.close(NGHTTP2_CANCEL), FINE],
  ['the caller resets', ({ stream }) => stream.close(NGHTTP2_INTERNAL_ERROR), FINE],
  ['the caller stops reading', midBody(({ stream }) => stream.destroy()), [0, 200, undefined]],
  ['the caller ends its session', ({ session }) => session.destroy(), FINE],
  ['the caller fails', ({ stream }) => stream.destroy(new RangeError('own')), [2, undefined, 'RangeError']],
  ['the signal aborts', ({ controller }) => controller.abort(), FINE],
  [
    'the signal times out',
    ({ controller }) => controller.abort(new DOMException('late', 'TimeoutError')),
    [2, undefined, 'TimeoutError'],
  ],
  [
    'the stream times out',
    ({ stream }) => stream.setTimeout(1, () => stream.close(NGHTTP2_CANCEL)),
    TIMED_OUT,
  ],
  ['the session times out', ({ session }) => session.setTimeout(1, () => session.destroy()), TIMED_OUT],
])('%s', async (_name, act, outcome) => {
  const tracing = instrumented(onlyOutgoing);
  const { server, session } = await open(ignore);
  const controller = new AbortController();
  const stream = session.request(undefined, { signal: controller.signal }).on('error', ignore);
  const [[socket], [peer]] = await Promise.all([once(server, 'connection'), once(server, 'stream')]);
  act({ session, stream, controller, socket, peer });
  expect(await outcomeOf(tracing)).toEqual(outcome);
});

test("a stream whose connection fails has that connection's error", async () => {
  const tracing = instrumented(onlyOutgoing);
  const lookup = (_host, _options, callback) => setImmediate(callback, new RangeError('no such host'));
  http2.connect('http://shop.invalid', { lookup }).on('error', ignore).request().on('error', ignore);
  expect(await outcomeOf(tracing)).toEqual([2, undefined, 'RangeError']);
  expect(tracing.clients()[0].attributes['url.full']).toBe('http://shop.invalid/');
});

test('a request that Node refuses throws as untraced, and fails its span', async () => {
  const tracing = instrumented(onlyOutgoing);
  const { session } = await open();
  expect(() => session.request({ connection: 'close' })).toThrow(/forbidden/);
  expect(await outcomeOf(tracing)).toEqual([2, undefined, 'ERR_HTTP2_INVALID_CONNECTION_HEADERS']);
});

test("a tunnel's span ends at its answer", async () => {
  const tracing = instrumented(onlyOutgoing);
  const { session } = await open((stream) => stream.respond());
  session.request({ ':method': 'CONNECT', ':authority': 'shop.example:8443' }).on('error', ignore);
  expect(await outcomeOf(tracing)).toEqual([0, 200, undefined]);
});

test('a session over a plain stream is traced', async () => {
  const tracing = instrumented(onlyOutgoing);
  const { session } = await open(echo, (port) => {
    const socket = connect(port, '127.0.0.1');
    return {
      createConnection: () => Duplex.from({ readable: socket, writable: socket }).on('error', ignore),
    };
  });
  await text(session.request());
  expect(await outcomeOf(tracing)).toEqual([0, 200, undefined]);
});

test('our own export over gRPC has no span, also when the app calls the exporter', async () => {
  const { settled } = instrumented(onlyOutgoing);
  const collector = await startCollector(undefined, { protocol: 'grpc' });
  const exporter = new OTLPTraceExporter({ url: collector.origin, protocol: 'grpc' });
  const other = recording();
  other.tracer.startSpan('sent').end();
  await new Promise((resolve) => exporter.export(other.spans(), resolve));
  await exporter.shutdown();
  expect(collector.requests.map(({ headers }) => headers.traceparent)).toEqual([undefined]);
  await settled(0);
});

test('tracing does not load node:http2', async () => {
  const loaded = await evaluate(`
    import { instrument } from 'tracehost/instrument';
    instrument();
    console.log(JSON.stringify(process.moduleLoadList.filter((name) => name.includes('http2'))));`);
  expect(loaded).toEqual([]);
});
