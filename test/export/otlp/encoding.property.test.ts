// What we send, read by an independent decoder and compared with what the official exporter sends.
import { createTraceState } from '@opentelemetry/api';
import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeJson } from '../../../src/export/otlp/json-encoder.ts';
import { encodeProtobuf } from '../../../src/export/otlp/protobuf-encoder.ts';
import { judge } from '../../../src/export/otlp/verdict.ts';
import { attributeOf, decodeRequest, ExportTraceServiceResponse, spansOf } from '../../support/decode.mjs';
import { recording } from '../../support/tracing.ts';

const viaProtobuf = (spans) => decodeRequest(encodeProtobuf(spans, 2 ** 26).body);
const viaJson = (spans) => decodeRequest(encodeJson(spans, 2 ** 26).body, true);

const hex = (bytes) =>
  fc.uint8Array({ minLength: bytes, maxLength: bytes }).map((array) => Buffer.from(array).toString('hex'));
// Lengths on both sides of each point where a length needs another byte.
const long = fc
  .tuple(
    fc.constantFrom('x', 'é', '日', '😀'),
    fc.constantFrom(30, 47, 48, 110, 127, 128, 5460, 16_383, 16_384),
  )
  .map(([unit, count]) => unit.repeat(count));
const text = fc.oneof(
  { weight: 6, arbitrary: fc.string() },
  { weight: 3, arbitrary: fc.string({ unit: 'grapheme' }) },
  long,
);
const EDGES = [
  0,
  -1,
  127,
  128,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 32,
  -(2 ** 31) - 1,
  -(2 ** 32),
  2 ** 53,
  -(2 ** 53),
  2 ** 62,
  -(2 ** 63),
  2 ** 63,
  1e300,
  Number.MIN_VALUE,
  Number.NaN,
  -Infinity,
];
const number = fc.oneof(fc.constantFrom(...EDGES), fc.maxSafeInteger(), fc.double());
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    text,
    number,
    fc.boolean(),
    fc.uint8Array(),
    fc.array(fc.option(tie('value')), { maxLength: 4 }),
    fc.dictionary(fc.string(), tie('value'), { maxKeys: 3, noNullPrototype: true }),
  ),
}));
const attributes = fc.dictionary(text, value, { maxKeys: 5 });
const time = fc.tuple(fc.oneof(fc.nat(), fc.constantFrom(0, 2 ** 32, 18_446_744_072)), fc.nat(999_999_999));
const count = fc.constantFrom(0, 0, 1, 300, 2 ** 32 - 1);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const ids = fc.record({
  traceId: hex(16),
  spanId: hex(8),
  traceFlags: fc.nat(255),
  isRemote: optional(fc.boolean()),
  traceState: optional(fc.constant(createTraceState('a=1,b=2'))),
});
const schemaUrl = optional(fc.constant('urn:schema'));

const span = fc.record({
  ids,
  pick: fc.nat(),
  name: text,
  kind: fc.nat(4),
  parentSpanContext: optional(ids),
  startTime: time,
  endTime: time,
  status: fc.record({ code: fc.nat(2), message: optional(text) }),
  attributes,
  events: fc.array(
    fc.record({
      name: text,
      time,
      attributes: optional(attributes),
      droppedAttributesCount: optional(count),
    }),
    { maxLength: 2 },
  ),
  links: fc.array(
    fc.record({ context: ids, attributes: optional(attributes), droppedAttributesCount: optional(count) }),
    { maxLength: 2 },
  ),
  droppedAttributesCount: count,
  droppedEventsCount: count,
  droppedLinksCount: count,
});
const few = (arbitrary) => fc.array(arbitrary, { minLength: 1, maxLength: 3 });
const batch = fc
  .tuple(
    fc.array(span, { minLength: 1, maxLength: 6 }),
    few(fc.record({ attributes, schemaUrl })),
    few(fc.record({ name: text, version: optional(text), attributes: optional(attributes), schemaUrl })),
  )
  .map(([spans, resources, scopes]) =>
    spans.map(({ ids: own, pick, ...fields }) => ({
      ...fields,
      spanContext: () => own,
      resource: resources[pick % resources.length],
      instrumentationScope: scopes[(pick >> 4) % scopes.length],
    })),
  );

test("random spans decode to the official exporter's request, from our protobuf and from our JSON", () => {
  fc.assert(
    fc.property(batch, (spans) => {
      const decoded = viaProtobuf(spans);
      expect(spansOf(decoded)).toHaveLength(spans.length);
      expect(decoded).toEqual(decodeRequest(ProtobufTraceSerializer.serializeRequest(spans)));
      expect(viaJson(spans)).toEqual(decoded);
    }),
    { numRuns: 200 },
  );
});

test.each([
  [Number.NaN, { doubleValue: 'NaN' }],
  [-Infinity, { doubleValue: '-Infinity' }],
  [-(2 ** 63), { intValue: '-9223372036854775808' }],
  [2 ** 63, { doubleValue: 2 ** 63 }],
  ['a\ud800', { stringValue: 'a\ufffd' }],
  [false, { boolValue: false }],
  ['', { stringValue: '' }],
  [null, {}],
  [7n, { intValue: '7' }],
  [new Date(0), { stringValue: '1970-01-01T00:00:00.000Z' }],
])('%o, even when a processor put it there, is sent as %o', (given, expected) => {
  const edited = recording().tracer.startSpan('span').close();
  edited.attributes.key = given;
  for (const via of [viaProtobuf, viaJson])
    expect(spansOf(via([edited]))[0].attributes).toEqual([{ key: 'key', value: expected }]);
});

test('a copy without duration, ended or the dropped counts is sent like the span', () => {
  const original = recording().tracer.startSpan('span').setAttribute('a', 1).close();
  const { ended, droppedAttributesCount, droppedEventsCount, droppedLinksCount, ...copy } = original;
  for (const via of [viaProtobuf, viaJson]) expect(via([copy])).toEqual(via([original]));
});

test('a body that has not been recycled stays whole', () => {
  const { tracer } = recording();
  const bodies = [5e6, 10, 3e5].map(
    (length) =>
      encodeProtobuf([tracer.startSpan('span').setAttribute('a', 'x'.repeat(length)).close()], 2 ** 26).body,
  );
  expect(bodies.map((body) => attributeOf(spansOf(decodeRequest(body))[0], 'a').length)).toEqual([
    5e6, 10, 3e5,
  ]);
});

test('no response, however malformed, throws or gives a count that is not one', () => {
  const valid = fc
    .record({ rejectedSpans: fc.maxSafeInteger(), errorMessage: fc.string() })
    .map((partialSuccess) => ExportTraceServiceResponse.encode({ partialSuccess }).finish());
  const mutated = fc
    .tuple(valid, fc.nat(), fc.nat(255))
    .map(([bytes, index, byte]) => Uint8Array.from(bytes).with(index % bytes.length, byte));
  const json = fc.oneof(
    fc.jsonValue(),
    fc.record({
      message: fc.jsonValue(),
      partialSuccess: fc.option(fc.record({ rejectedSpans: fc.jsonValue(), errorMessage: fc.jsonValue() })),
    }),
  );
  const body = fc.oneof(
    fc.uint8Array({ maxLength: 64 }),
    valid,
    mutated,
    json.map((parsed) => Buffer.from(JSON.stringify(parsed))),
  );
  const headers = fc.record({
    'content-type': fc.constantFrom('application/json', 'application/x-protobuf', 'text/plain', undefined),
    'content-encoding': fc.constantFrom('gzip', undefined, undefined),
    'retry-after': fc.string(),
  });
  fc.assert(
    fc.property(fc.constantFrom(200, 200, 400, 503), headers, body, (status, given, bytes) => {
      const {
        kind,
        rejected = 0,
        afterMillis = 0,
        reason,
      } = judge({ status, headers: given, body: bytes }, 1000);
      expect(kind).toBe({ 200: 'accepted', 400: 'refused', 503: 'retry' }[status]);
      expect([Number.isSafeInteger(rejected) && rejected >= 0, afterMillis >= 0, typeof reason]).toEqual([
        true,
        true,
        'string',
      ]);
    }),
    { numRuns: 3000 },
  );
});
