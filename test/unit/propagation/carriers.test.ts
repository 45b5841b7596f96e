import { context, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { CompositePropagator, extract, inject, startActiveSpan, W3CTraceContextPropagator } from 'tracehost';
import { expect, test } from 'vitest';
import { baggageOf, relayed, SPAN_ID, TRACEPARENT } from '../../support/headers.ts';
import { fail, recording, registered, stubEnv, warnings } from '../../support/tracing.ts';

const HEADERS = { traceparent: TRACEPARENT, tracestate: 'v=1', baggage: 'a=1' };
const mapped = (change) => Object.entries(HEADERS).map(change);
const capitalized = mapped(([key, value]) => [key[0].toUpperCase() + key.slice(1), value]);

test.each([
  ['Headers', new Headers(HEADERS)],
  ['a Map', new Map(Object.entries(HEADERS))],
  ['a Map in another case', new Map(capitalized)],
  ['an object in another case', Object.fromEntries(capitalized)],
  ['an object without a prototype', Object.assign(Object.create(null), HEADERS)],
  ['Buffer values', Object.fromEntries(mapped(([key, value]) => [key, Buffer.from(value)]))],
  ['arrays of bytes', Object.fromEntries(mapped(([key, value]) => [key, [new TextEncoder().encode(value)]]))],
  [
    'SQS attributes',
    Object.fromEntries(mapped(([key, StringValue]) => [key, { DataType: 'String', StringValue }])),
  ],
  [
    "Lambda's SQS attributes",
    Object.fromEntries(mapped(([key, stringValue]) => [key, { dataType: 'String', stringValue }])),
  ],
  ['SNS attributes', Object.fromEntries(mapped(([key, Value]) => [key, { Type: 'String', Value }]))],
  ['a list of pairs', capitalized],
  ['raw headers', capitalized.flat()],
])("the parent and baggage are found in %s, with the API's default getter", (_name, carrier) => {
  registered();
  for (const found of [extract(carrier), propagation.extract(ROOT_CONTEXT, carrier)]) {
    expect([
      trace.getSpanContext(found).spanId,
      trace.getSpanContext(found).traceState.get('v'),
      baggageOf(found),
    ]).toEqual([SPAN_ID, '1', { a: '1' }]);
  }
});

test.each([
  ['Headers', () => new Headers({ Traceparent: 'stale' }), Object.fromEntries],
  ['a Map', () => new Map([['Traceparent', 'stale']]), Object.fromEntries],
  ['an object', () => ({ Traceparent: 'stale' }), (carrier) => carrier],
  ['a list of pairs', () => [['Traceparent', 'stale']], Object.fromEntries],
])('injecting into %s sets the headers, in place of stale ones', (_name, make, read) => {
  registered();
  const viaApi = make();
  propagation.inject(extract(HEADERS), viaApi);
  expect([read(viaApi), read(context.with(extract(HEADERS), () => inject(make())))]).toEqual([
    HEADERS,
    HEADERS,
  ]);
});

test("a user's getter and setter are used as they are", () => {
  registered();
  const written = {};
  const found = propagation.extract(ROOT_CONTEXT, 'opaque', {
    get: (_carrier, key) => HEADERS[key],
    keys: () => [],
  });
  propagation.inject(found, 'opaque', {
    set: (_carrier, key, value) => Object.assign(written, { [key]: value }),
  });
  expect(written).toEqual(HEADERS);
});

test('carriers that are missing, frozen or hostile are harmless', () => {
  const hostile = new Proxy({}, { get: fail(), set: fail(), ownKeys: fail() });
  startActiveSpan('span', { parent: extract(HEADERS) }, () => {
    for (const carrier of [null, 'text', Object.freeze({}), hostile]) {
      expect(inject(carrier)).toBe(carrier);
      expect(extract(carrier)).toEqual(ROOT_CONTEXT);
    }
  });
  expect.assertions(8);
});

test('a message without headers takes neither the parent nor the baggage of its consumer', () => {
  const { tree } = registered();
  startActiveSpan('poll', { parent: extract(HEADERS) }, () =>
    startActiveSpan('message', { parent: extract({}) }, () => expect(inject().baggage).toBeUndefined()),
  );
  expect(tree()).toEqual(['message', 'poll']);
});

test('the helpers work without register()', () => {
  const { tracer } = recording();
  const headers = tracer.startActiveSpan('span', { parent: extract(HEADERS) }, () => inject());
  expect(headers).toEqual({ ...HEADERS, traceparent: expect.stringContaining(TRACEPARENT.slice(0, 36)) });
});

test('in a composite, a propagator that throws does not stop the others', () => {
  const broken = { inject: fail(), extract: fail(), fields: fail() };
  const composite = new CompositePropagator({
    propagators: [broken, new W3CTraceContextPropagator(), new W3CTraceContextPropagator()],
  });
  expect([relayed(composite, { traceparent: TRACEPARENT }), composite.fields(), warnings().length]).toEqual([
    { traceparent: TRACEPARENT },
    ['traceparent', 'tracestate'],
    2,
  ]);
  expect(() => new CompositePropagator({ propagators: [{}] })).toThrow('propagators[0] must be');
});

test.each([
  ['b3', ['b3'], 0],
  ['"B3, tracecontext ,b3"\r', ['b3', 'traceparent'], 0],
  ['b3multi', ['x-b3-traceid', 'x-b3-spanid', 'x-b3-sampled'], 0],
  ['none', [], 0],
  ['b3,none', [], 1],
  ['Off', [], 1],
  ['jaeger,b3', ['b3'], 1],
  ['xray', ['traceparent'], 1],
])('OTEL_PROPAGATORS=%j injects %j', (value, headers, warningCount) => {
  stubEnv({ OTEL_PROPAGATORS: value });
  registered();
  expect(Object.keys(startActiveSpan('span', () => inject()))).toEqual(headers);
  expect(warnings()).toEqual(
    new Array(warningCount).fill(expect.stringMatching(/OTEL_PROPAGATORS.*using [\w,]+( instead)?\.$/)),
  );
});

test('a list of a shape that we do not know is left as it is', () => {
  const list = [{ a: '1' }, { b: '2' }];
  expect(startActiveSpan('span', { parent: extract(HEADERS) }, () => inject(structuredClone(list)))).toEqual(
    list,
  );
});

test('a parent that is no context is named, and the active one is used', () => {
  const { tracer, tree } = registered();
  startActiveSpan('outer', () => startActiveSpan('inner', { parent: tracer.startSpan('a span') }, () => {}));
  expect([tree(), warnings()]).toEqual([
    ['outer', '  inner'],
    [expect.stringContaining('must be a Context')],
  ]);
});

test('the default getter and setter of another version of the API reach every kind of carrier', () => {
  const getter = { get: (carrier, key) => carrier?.[key], keys: Object.keys };
  const setter = { set: (carrier, key, value) => void Object.assign(carrier, { [key]: value }) };
  const propagator = new W3CTraceContextPropagator();
  for (const Carrier of [Headers, Map]) {
    const [incoming, outgoing] = [new Carrier([['traceparent', TRACEPARENT]]), new Carrier()];
    propagator.inject(propagator.extract(ROOT_CONTEXT, incoming, getter), outgoing, setter);
    expect([[...outgoing], Object.keys(outgoing)]).toEqual([[['traceparent', TRACEPARENT]], []]);
    // A getter of the user's own that hides the header is believed.
    expect(propagator.extract(ROOT_CONTEXT, incoming, { get() {} })).toBe(ROOT_CONTEXT);
  }
  const found = propagator.extract(ROOT_CONTEXT, { TraceParent: TRACEPARENT }, getter);
  const carriers = [{ TraceParent: 'old' }, { PATH: '/bin' }, []];
  for (const carrier of carriers) propagator.inject(found, carrier, setter);
  expect(carriers).toStrictEqual([
    { traceparent: TRACEPARENT },
    { PATH: '/bin', TRACEPARENT },
    [['traceparent', TRACEPARENT]],
  ]);
});

test('the default setter of another copy of the API causes no delete, which would make a plain carrier slow', () => {
  const setter = { set: (carrier, key, value) => void Object.assign(carrier, { [key]: value }) };
  const propagator = new W3CTraceContextPropagator();
  const [headers, deleted] = [{}, []];
  const carrier = new Proxy(headers, { deleteProperty: (_, key) => deleted.push(key) });
  propagator.inject(propagator.extract(ROOT_CONTEXT, { traceparent: TRACEPARENT }), carrier, setter);
  expect([headers, deleted]).toEqual([{ traceparent: TRACEPARENT }, []]);
});
