// What must hold of the requests to a web framework's app, however it was loaded.
import { describe, expect, test } from 'vitest';
import { attributeOf } from '../../support/decode.mjs';
import { node, play } from './play.ts';
import { hasFailed } from './spans.ts';

const VALUE = 'v4lue';
const NUMBERS = Array.from({ length: 50 }, (_, number) => number);
// OTLP counts kinds from 1.
const isServer = ({ kind }) => kind === 2;
const isClient = ({ kind }) => kind === 3;

const concurrentRequest = (number) => `GET /concurrent/${number}/${VALUE}`;
const concurrentRequests = ({ concurrentRoute }) =>
  Object.fromEntries(
    NUMBERS.map((number) => [concurrentRequest(number), { route: concurrentRoute(number) }]),
  );

const requestOf = ({ attributes }) => `${attributes['http.request.method']} ${attributes['url.path']}`;
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
const pick = (object, keeps) =>
  Object.fromEntries(Object.entries(object).filter(([key, value]) => keeps(value, key)));

/** For each of `requests`, all of its server spans, as `read` sees them. */
const serverSpansOf = (spans, requests, read) =>
  mapValues(requests, (_, request) =>
    spans.filter((span) => isServer(span) && requestOf(span) === request.split('?')[0]).map(read),
  );

const namingOf = ({ name, attributes }) => ({ name, route: attributes['http.route'] });

const summaryOf = (span) => ({
  ...namingOf(span),
  status: span.attributes['http.response.status_code'],
  hasFailed: hasFailed(span),
  errorType: span.attributes['error.type'],
  exceptions: (span.events ?? []).map((event) =>
    ['exception.type', 'exception.message'].map((key) => attributeOf(event, key)),
  ),
});

function expectedNaming({ route, name }, request) {
  const [method] = request.split(' ');
  return { name: name ?? (route === undefined ? method : `${method} ${route}`), route };
}

function expectedSummary({ status = 200, exceptions = [], ...naming }, request) {
  const isRefused = status >= 400 && status < 500;
  return {
    ...expectedNaming(naming, request),
    status,
    hasFailed: status >= 500,
    errorType: status >= 500 ? (exceptions.at(-1)?.[0] ?? `${status}`) : undefined,
    exceptions: exceptions.map(([type, message]) => [
      type,
      isRefused ? undefined : message instanceof RegExp ? expect.stringMatching(message) : message,
    ]),
  };
}

function expectServerSpans(spans, requests) {
  expect(serverSpansOf(spans, requests, summaryOf)).toEqual(
    mapValues(requests, (expected, request) => [expectedSummary(expected, request)]),
  );
}

/** `traced` and `untraced` give a run's spans and output. `setup` is its key in setups.test.ts, if it has one. */
export function checkRequests({ expected }, traced, untraced, setup?) {
  const { requests } = expected;
  const concurrent = concurrentRequests(expected);
  const all = { ...requests, ...concurrent };

  test('a request is one server span, with its route, status and exceptions', async () => {
    const { spans } = await traced();
    expectServerSpans(spans, requests);
    expect(spans.filter(isServer)).toHaveLength(Object.keys(all).length);
  });

  test("each of 50 concurrent requests has its own route, and its handler's span", async () => {
    const { spans } = await traced();
    expectServerSpans(spans, concurrent);
    const childrenOf = ({ spanId }) =>
      spans.filter(({ parentSpanId }) => parentSpanId === spanId).map(({ name }) => name);
    expect(Object.values(serverSpansOf(spans, concurrent, childrenOf))).toEqual(
      NUMBERS.map((number) => [[`in handler ${number}`]]),
    );
  });

  test("a server span is under its caller's client span", async () => {
    const { spans } = await traced();
    // Every second listed request is made with `fetch`, which on Deno has no channels.
    const unseen = setup === 'deno' ? Object.keys(requests).filter((_, index) => index % 2) : [];
    const callerOf = ({ parentSpanId }) => spans.find(({ spanId }) => spanId === parentSpanId)?.kind;
    expect(serverSpansOf(spans, all, callerOf)).toEqual(
      mapValues(all, (_, request) => [unseen.includes(request) ? undefined : 3]),
    );
    expect(spans.filter(isClient)).toHaveLength(Object.keys(all).length - unseen.length);
  });

  test('no name, route or error holds a value from the request', async () => {
    const texts = (await traced()).spans
      .filter(({ name }) => !name.startsWith('scenario: '))
      .map((span) => JSON.stringify([namingOf(span), span.status, span.events]));
    expect(texts.filter((text) => text.includes(VALUE))).toEqual([]);
  });

  test('callers get the responses that they get untraced', async () => {
    const { output } = await traced();
    expect(output).toEqual((await untraced()).output);
    expect(output.results).toMatchObject(mapValues(requests, ({ status = 200 }) => ({ status })));
  });
}

const HTTP_SPANS = [
  { whose: 'our', scope: 'tracehost/http', flags: [] },
  { whose: 'the official', scope: '@opentelemetry/instrumentation-http', flags: ['--official-http'] },
];

export function checkRequestsBesideOfficial(copy, orders) {
  const { requests, official } = copy.expected;
  const theirRoutes = mapValues(official.routes ?? {}, (route) => ({ route }));
  const all = { ...requests, ...concurrentRequests(copy.expected), ...theirRoutes };
  const compared = pick(all, (_, request) => !official.uncompared?.includes(request));

  for (const { whose, scope, flags } of HTTP_SPANS.slice(0, copy.isNewest ? undefined : 1))
    describe(`with ${whose} HTTP instrumentation`, () => {
      for (const order of orders)
        test(`a request is one server span with its route, with ${order.join(' registered before ')}`, async () => {
          const { spans } = await play(copy, node(copy.major, 'in-order.cjs', 'our-sdk', ...order, ...flags));
          expect(serverSpansOf(spans, compared, namingOf)).toEqual(
            mapValues(compared, (expected, request) => [expectedNaming(expected, request)]),
          );
          expect(spans.filter(isServer).map((span) => span.scope.name)).toEqual(
            Object.keys(all).map(() => scope),
          );
          expect(spans.map((span) => span.scope.name)).toContain(official.scope);
        });
    });
}
