// Each span is under its own request, and ends once, whatever happens to the connection.
import { hasSubscribers } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { Agent, get, request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BatchSpanProcessor, getActiveSpan, startActiveSpan } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { describe, expect, onTestFinished, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { ask, instrumented, serve } from '../../support/instrumented.ts';
import { toMillis } from '../../support/tracing.ts';

const ignore = () => {};
const outcomeOf = ({ status, attributes }) => [
  status.code,
  attributes['http.response.status_code'],
  attributes['error.type'],
];

/** Waits until the client, whose span is the oldest that is open, has seen `status`. */
const clientHas = (provider, status) =>
  eventually(() => expect(provider.openSpans()[0].attributes['http.response.status_code']).toBe(status));

function pool(maxSockets) {
  const agent = new Agent({ keepAlive: true, maxSockets });
  onTestFinished(() => agent.destroy());
  return agent;
}

test.each([
  ['our stack', () => undefined],
  ['the official context manager', () => new AsyncLocalStorageContextManager()],
])(
  'on %s, 50 concurrent requests with late bodies and a pool of two keep their own spans',
  async (_name, makeManager) => {
    const { spans, settled } = instrumented({}, {}, { contextManager: makeManager() });
    const [outer, inner] = [pool(10), pool(2)];
    const backend = await serve(
      (_request, response) => response.write('a') && setTimeout(() => response.end('b'), 1),
    );
    const { origin } = await serve((incoming, response) => {
      const mark = (name) => startActiveSpan(`${name} ${incoming.url}`, ignore);
      response.on('finish', () => mark('finish'));
      incoming.on('data', () => mark('data'));
      incoming.on('end', () => {
        get(backend.origin + incoming.url, { agent: inner }, (reply) => {
          reply.resume().on('end', async () => {
            mark('callback');
            await (await fetch(backend.origin + incoming.url)).text();
            mark('promise');
            response.end();
          });
        });
      });
    });
    const order = async (path) => {
      const outgoing = request(origin + path, { method: 'POST', agent: outer });
      outgoing.flushHeaders();
      outgoing.once('socket', () => setTimeout(() => outgoing.end('late'), 5));
      await text((await once(outgoing, 'response'))[0]);
    };
    await Promise.all(
      Array.from({ length: 50 }, (_, index) => startActiveSpan(`order /${index}`, () => order(`/${index}`))),
    );
    await settled(50 * 11);
    const byId = new Map(spans().map((span) => [span.spanContext().spanId, span]));
    const labelOf = ({ name, attributes }) =>
      `${name} ${attributes['url.path'] ?? attributes['url.full']?.replace(/.*\//, '/') ?? ''}`.trim();
    const pathTo = (span) =>
      span ? [...pathTo(byId.get(span.parentSpanContext?.spanId)), labelOf(span)] : [];
    const expected = Array.from({ length: 50 }, (_, index) => {
      const server = 'order > POST > POST';
      const under = ['data', 'callback', 'promise', 'finish', 'GET', 'GET', 'GET > GET', 'GET > GET'];
      return ['order', 'order > POST', server, ...under.map((name) => `${server} > ${name}`)].map((path) =>
        path.replace(/\w+/g, `$& /${index}`),
      );
    });
    expect(
      spans()
        .map((span) => pathTo(span).join(' > '))
        .sort(),
    ).toEqual(expected.flat().sort());
  },
);

describe.each([
  ['node:http', (url, signal) => ask(url, { signal })],
  ['fetch', async (url, signal) => (await fetch(url, { signal })).text()],
])('through %s', (_name, send) => {
  test.each([
    ['before the answer', ignore, undefined],
    ['in the body', (response) => response.write('part'), 200],
  ])('a caller that aborts %s fails neither span', async (_when, begin, status) => {
    const { settled, servers, clients, provider } = instrumented();
    const controller = new AbortController();
    const { origin } = await serve(async (_request, response) => {
      begin(response);
      await clientHas(provider, status);
      controller.abort();
    });
    await expect(send(origin, controller.signal)).rejects.toThrow();
    await settled(2);
    expect([...clients(), ...servers()].map(outcomeOf)).toEqual(Array(2).fill([0, status, undefined]));
  });

  test('a caller that runs out of time has failed', async () => {
    const { settled, clients } = instrumented({ ignoreIncoming: () => true });
    await expect(send((await serve(ignore)).origin, AbortSignal.timeout(50))).rejects.toThrow();
    await settled(1);
    expect(clients()[0].status.code).toBe(2);
  });

  test.each([
    ['before the answer', ignore, undefined],
    ['in the body', (response) => response.write('part'), 200],
  ])('a server that breaks off %s fails both', async (_when, begin, status) => {
    const { settled, servers, clients, provider } = instrumented();
    const { origin } = await serve(async (_request, response) => {
      begin(response);
      await clientHas(provider, status);
      response.destroy(new RangeError('broken'));
    });
    await expect(send(origin)).rejects.toThrow();
    await settled(2);
    expect([...clients(), ...servers()].map(outcomeOf)).toEqual([
      [2, status, expect.stringMatching(/ECONNRESET|UND_ERR_SOCKET/)],
      [2, status, 'RangeError'],
    ]);
  });
});

test.each([
  ['destroy()', (outgoing) => setTimeout(() => outgoing.destroy(), 30), [0, undefined, undefined]],
  [
    'destroy() at a time-out',
    (outgoing) => outgoing.setTimeout(30, () => outgoing.destroy()),
    [2, undefined, 'timeout'],
  ],
])("the caller's %s ends the client span as it should", async (_name, giveUp, outcome) => {
  const { settled, clients } = instrumented({ ignoreIncoming: () => true });
  giveUp(get((await serve(ignore)).origin).on('error', ignore));
  await settled(1);
  expect(outcomeOf(clients()[0])).toEqual(outcome);
});

const answered = async (url) => (await once(get(url).on('error', ignore), 'response'))[0];

test.each([
  ['request.destroy()', async (url) => (await answered(url)).req.destroy()],
  ['response.destroy()', async (url) => (await answered(url)).destroy()],
  [
    'leaving the loop over a response',
    async (url) => {
      for await (const _chunk of await answered(url)) break;
    },
  ],
  ['body.cancel() with a reason', async (url) => (await fetch(url)).body.cancel('enough')],
])('%s in the middle of the body is no failure', async (_name, giveUp) => {
  const { settled, clients } = instrumented({ ignoreIncoming: () => true });
  await giveUp((await serve((_request, response) => response.write('part'))).origin);
  await settled(1);
  expect(outcomeOf(clients()[0])).toEqual([0, 200, undefined]);
});

test('a request that cannot be made leaves no span open', () => {
  const { provider } = instrumented();
  expect(() => get({ host: '127.0.0.1', port: 99_999 })).toThrow(RangeError);
  expect(provider.openSpans()).toEqual([]);
});

test('a fetch that is under way at disable() still ends its span, and then nothing is subscribed', async () => {
  const { settled, instrumentation } = instrumented({ only: ['undici'] });
  const { origin } = await serve((_request, response) => instrumentation.disable() ?? response.end());
  await (await fetch(origin)).text();
  await settled(1);
  expect(hasSubscribers('undici:request:trailers')).toBe(false);
});

test('the span of a fetch whose body is never read lasts until the answer, not until it is collected', async () => {
  const { origin } = await serve((_request, response) => response.write('part'));
  const { idleFrom, endedAt, status } = await evaluate(
    `import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor, startActiveSpan } from 'tracehost';
    import { instrument } from 'tracehost/instrument';
    const exporter = new InMemorySpanExporter();
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    instrument();
    await startActiveSpan('caller', async () => (await fetch('${origin}')).status);
    while (exporter.getFinishedSpans().length < 2) await new Promise((resolve) => setTimeout(resolve, 100)).then(() => gc());
    const [caller, client] = exporter.getFinishedSpans();
    console.log(JSON.stringify({ idleFrom: caller.endTime, endedAt: client.endTime, status: client.status }));
    process.exit();`,
    { flags: ['--expose-gc'] },
  );
  expect(status).toEqual({ code: 0 });
  expect(toMillis(endedAt)).toBeLessThan(toMillis(idleFrom) + 50);
});

test('an upgrade ends the client span, and its handler does not inherit the request before it', async () => {
  const { settled, clients, servers } = instrumented();
  const { origin, server } = await serve((_request, response) => response.end());
  let active = 'not called';
  server.on('upgrade', (_request, socket) => {
    active = getActiveSpan();
    socket.end('HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: chat\r\n\r\n');
  });
  const agent = pool(1);
  await ask(origin, { agent });
  const [, socket] = await once(
    get(origin, { agent, headers: { connection: 'upgrade', upgrade: 'chat' } }),
    'upgrade',
  );
  socket.destroy();
  await settled(4);
  expect([active, outcomeOf(clients()[1])]).toEqual([servers()[1], [0, 101, undefined]]);
});

test('pipelined requests each have a span, also those still waiting when the connection breaks', async () => {
  const { settled, servers } = instrumented();
  const { port } = await serve(({ url }, response) => url === '/first' && response.end());
  const socket = connect(port, '127.0.0.1');
  socket.write(
    ['first', 'second', 'third'].map((path) => `GET /${path} HTTP/1.1\r\nhost: shop\r\n\r\n`).join(''),
  );
  await once(socket, 'data');
  socket.resetAndDestroy();
  await settled(3);
  expect(
    servers()
      .map((span) => [span.attributes['url.path'], span.parentSpanContext])
      .sort(),
  ).toEqual(['/first', '/second', '/third'].map((path) => [path, undefined]));
});

test.each([
  ['a response that is never read', (url) => get(url, { agent: pool(1) }, ignore)],
  ['no response listener', (url) => get(url)],
  ['no agent', (url, port) => get(url, { createConnection: () => connect(port, '127.0.0.1') })],
  ['headers as an array', (url, port) => get(url, { headers: ['Host', `127.0.0.1:${port}`] })],
  ['Expect', (url) => request(url, { headers: { expect: '100-continue' } }).end()],
  ['an unread fetch', (url) => fetch(url)],
])('with %s, the client span ends', async (_name, send) => {
  const { settled, clients } = instrumented();
  const { origin, port, server } = await serve((_request, response) => response.end('body'));
  server.keepAliveTimeout = 60_000;
  send(origin, port);
  await settled(2);
  expect(clients()[0].attributes).toMatchObject({
    'url.full': `${origin}/`,
    'http.response.status_code': 200,
  });
});

test.each([{}, { fetch }])('our own exports make no client spans (%o)', async (transport) => {
  const collector = await startCollector();
  const spanProcessors = [
    new BatchSpanProcessor(new OTLPTraceExporter({ url: collector.url, ...transport })),
  ];
  const { provider, tree } = instrumented({ ignoreIncoming: ['/v1/traces'] }, { spanProcessors });
  await startActiveSpan('request', () => startActiveSpan('work', ignore) ?? provider.forceFlush());
  await sleep(10);
  await provider.forceFlush();
  expect([tree(), collector.names()]).toEqual([
    ['request', '  work'],
    ['work', 'request'],
  ]);
  await provider.shutdown();
});
