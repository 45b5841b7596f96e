// Whatever a caller passes, nothing throws, and what is recorded can be sent.
import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import * as tracehost from 'tracehost';
import { expect, test } from 'vitest';
import { encodeJson } from '../../../src/export/otlp/encode/json-encoder.ts';
import { encodeProtobuf } from '../../../src/export/otlp/encode/protobuf-encoder.ts';
import { decodeRequest, spansOf } from '../../support/decode.mjs';
import { fail, recording, registered } from '../../support/tracing.ts';

const KEYS =
  'attributes links kind startTime root parent context code message name stack cause errors traceId spanId traceFlags traceState isRemote length then'.split(
    ' ',
  );
const IDS = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };

const nest = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, 1);
const cyclic = () => {
  const value = {};
  return Object.assign(value, Object.fromEntries(KEYS.map((key) => [key, value])));
};
const revoked = () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
};

// Made on demand, so that fast-check never touches one while it reports or shrinks.
const MAKERS = [
  revoked,
  cyclic,
  () => new Proxy({}, new Proxy({}, { get: () => fail('trap') })),
  () => new Proxy([], { get: fail('trap') }),
  () =>
    Object.defineProperties(
      {},
      Object.fromEntries(KEYS.map((key) => [key, { get: fail('getter'), enumerable: true }])),
    ),
  () => ({ toString: fail(), valueOf: fail(), toJSON: fail() }),
  () => nest(20_000, (inner) => ({ inner })),
  () => nest(40, (inner) => [inner, inner]),
  () => new Array(2 ** 32 - 1),
  () => 'x'.repeat(100_000),
  () => Buffer.alloc(5_000_000),
  () => Object.create(null),
  () => Symbol('symbol'),
  () => new Date(Number.NaN),
  () => new Error('error', { cause: revoked() }),
  () => '\ud800',
  () => () => {},
  () => ({ getValue: fail() }),
  () => ({ getValue: revoked }),
  () => ({ spanContext: fail() }),
  () => IDS,
  () => ({ context: IDS }),
];

const plain = fc.anything({
  maxDepth: 2,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withTypedArray: true,
  withBoxedValues: true,
});
const { recipe } = fc.letrec((tie) => ({
  recipe: fc.oneof(
    { maxDepth: 2 },
    fc.nat(MAKERS.length - 1).map((maker) => ({ maker })),
    plain.map((value) => ({ value })),
    fc.dictionary(fc.constantFrom(...KEYS), tie('recipe'), { maxKeys: 4 }).map((fields) => ({ fields })),
    fc.array(tie('recipe'), { maxLength: 3 }).map((members) => ({ members })),
    fc.tuple(fc.constantFrom('traceState', 'traceFlags', 'isRemote'), tie('recipe')).map((odd) => ({ odd })),
  ),
}));

function build({ maker, value, fields, members, odd }) {
  if (maker !== undefined) return MAKERS[maker]();
  if (fields) return Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, build(field)]));
  if (odd) {
    // Both a link and a context, with valid ids and one odd field.
    const context = { ...IDS, [odd[0]]: build(odd[1]) };
    return Object.assign(trace.setSpanContext(ROOT_CONTEXT, context), { context });
  }
  return members ? members.map(build) : value;
}

const METHODS = {
  span: 'setAttribute setAttributes addEvent addLink addLinks setStatus updateName recordException child close end isRecording spanContext',
  tracer: 'startSpan startActiveSpan createSpan withSpan currentSpan getSpanLimits getGeneralLimits',
  host: 'getTracer startSpan getActiveSpan withSpan useSpan startActiveSpan',
  provider: 'getTracer',
  tracehost:
    'withSpan useSpan startActiveSpan traced bind inject extract keepOpen getRootSpan withoutTracing logFields',
};
const target = fc.constantFrom(
  ...Object.entries(METHODS).flatMap(([owner, names]) => names.split(' ').map((name) => [owner, name])),
);
const calls = fc.array(fc.tuple(target, fc.array(recipe, { maxLength: 3 }), fc.boolean(), fc.boolean()), {
  minLength: 5,
  maxLength: 15,
});

test.each([
  ['the default sampler', undefined],
  ["a user's sampler", { shouldSample: () => ({ decision: 2 }) }],
  ['no sampling', new tracehost.AlwaysOffSampler()],
])('with %s, arbitrary arguments never throw, and the spans encode', (name, sampler) => {
  const { provider, tracer, spans } = registered({ sampler });
  let encoded = 0;
  fc.assert(
    fc.property(calls, (steps) => {
      const span = tracer.startSpan('span');
      const owners = { span, tracer, provider, tracehost, host: new tracehost.TraceHost() };
      for (const [[owner, method], recipes, hasName, hasCallback] of steps) {
        const args = [
          ...(hasName ? ['name'] : []),
          ...recipes.map(build),
          ...(hasCallback ? [(given) => given] : []),
        ];
        const result = owners[owner][method](...args);
        if (/^(startSpan|createSpan|child)$/.test(method)) result.child().close() && result.end();
      }
      span.end();
      const ended = spans().splice(0);
      for (const encode of [encodeProtobuf, encodeJson]) {
        const { body, unencodable } = encode(ended, 2 ** 26);
        expect([...unencodable.values()]).toEqual([]);
        expect(spansOf(decodeRequest(body, encode === encodeJson))).toHaveLength(ended.length);
      }
      encoded += ended.length;
    }),
    { numRuns: 250 },
  );
  if (name === 'no sampling') expect(encoded).toBe(0);
  else expect(encoded).toBeGreaterThan(250);
});

test('every hostile value is safe as an attribute, an exception and a thrown value', () => {
  const { provider, tracer, spans } = recording();
  const host = new tracehost.TraceHost({ provider });
  for (const make of MAKERS) {
    const value = make();
    const span = tracer.startSpan('span').setAttribute('key', value).addEvent('event', { value });
    span.recordException(value);
    expect(span.close().events.map(({ name }) => name)).toEqual(['event', 'exception']);
    let caught;
    try {
      host.startActiveSpan('span', () => {
        throw value;
      });
    } catch (error) {
      caught = error;
    }
    expect(caught).toBe(value);
  }
  expect(spans().filter(({ status }) => status.code === 2)).toHaveLength(MAKERS.length);
  expect(encodeProtobuf(spans(), 2 ** 26).unencodable.size).toBe(0);
});
