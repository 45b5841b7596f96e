// The trace of one HTTP request, with the default options. Importing `tracehost/testing` instruments the whole file.
import { once } from 'node:events';
import https from 'node:https';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { SpanKind, SpanStatusCode, startActiveSpan } from 'tracehost';
import { captureTrace } from 'tracehost/testing';
import { describe, expect, test } from 'vitest';
import { makeCertificates } from '../../support/certificates.ts';
import { listen } from '../../support/collector.ts';
import { ask, serve } from '../../support/instrumented.ts';

const fetchText = async (url, options) => (await fetch(url, options)).text();
const answer = (_request, response) => response.end();
const ofKind = ({ spans }, wanted) => spans.filter(({ kind }) => kind === wanted);

describe.each([
  ['node:http', ask],
  ['fetch', fetchText],
])('through %s', (_name, send) => {
  test('a request is a client span, a server span under it, and the handler under that', async () => {
    const { origin, port } = await serve((_request, response) =>
      startActiveSpan('work', () => response.end()),
    );
    const trace = await captureTrace(() =>
      startActiveSpan('caller', () =>
        send(`${origin}/orders/7?page=2&api_key=SECRET`, { headers: { 'user-agent': 'shop/1' } }),
      ),
    );
    expect(trace.tree()).toBe('caller\n  GET\n    GET\n      work');
    const both = {
      'http.request.method': 'GET',
      'http.response.status_code': 200,
      'server.address': '127.0.0.1',
      'server.port': port,
      'network.peer.address': '127.0.0.1',
      'user_agent.original': 'shop/1',
    };
    expect(ofKind(trace, SpanKind.SERVER)[0].attributes).toEqual({
      ...both,
      'url.scheme': 'http',
      'url.path': '/orders/7',
      'url.query': 'page=2&api_key=REDACTED',
      'client.address': '127.0.0.1',
      'network.peer.port': expect.any(Number),
      'network.protocol.version': '1.1',
    });
    expect(ofKind(trace, SpanKind.CLIENT)[0].attributes).toMatchObject({
      ...both,
      'url.full': `${origin}/orders/7?page=2&api_key=REDACTED`,
      'network.peer.port': port,
    });
  });

  test('an unknown method does not name a span', async () => {
    const { origin } = await serve(answer);
    const trace = await captureTrace(() => send(origin, { method: 'PURGE' }));
    expect(trace.tree()).toBe('HTTP\n  HTTP');
    const attributes = { 'http.request.method': '_OTHER', 'http.request.method_original': 'PURGE' };
    expect(trace.spans.filter(({ name }) => name === 'HTTP')).toMatchObject([{ attributes }, { attributes }]);
  });

  test('a refused connection is a failure with its code', async () => {
    const closed = createServer();
    const port = await listen(closed);
    await once(closed.close(), 'close');
    const trace = await captureTrace(() => expect(send(`http://127.0.0.1:${port}`)).rejects.toThrow());
    const { status, attributes } = trace.find('GET');
    expect([trace.tree(), status.code]).toEqual(['GET', SpanStatusCode.ERROR]);
    expect(attributes['error.type']).toBe('ECONNREFUSED');
    expect(attributes['http.response.status_code']).toBeUndefined();
  });
});

test('HTTPS is traced on both sides', async () => {
  const { server: tls, read } = makeCertificates();
  const origin = `https://127.0.0.1:${await listen(https.createServer(tls, answer))}`;
  const trace = await captureTrace(async () => {
    const [response] = await once(
      https.get(origin.replace('//', '//me:SECRET@'), { ca: read('ca.pem') }),
      'response',
    );
    await text(response);
  });
  expect(trace.tree()).toBe('GET\n  GET');
  expect(ofKind(trace, SpanKind.CLIENT)[0].attributes['url.full']).toBe(`${origin}/`);
  expect(ofKind(trace, SpanKind.SERVER)[0].attributes['url.scheme']).toBe('https');
});

test('a redirect is a client span for each request, and no failure', async () => {
  const { origin } = await serve(({ url }, response) =>
    response.writeHead(url === '/' ? 302 : 200, { location: '/new' }).end('x'.repeat(200_000)),
  );
  const trace = await captureTrace(() => startActiveSpan('caller', () => fetchText(origin)));
  expect(trace.tree()).toBe('caller\n  GET\n    GET\n  GET\n    GET');
  expect(ofKind(trace, SpanKind.CLIENT)).toMatchObject(
    [302, 200].map((status) => ({
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'http.response.status_code': status },
    })),
  );
});
