// What we send, read by an independent decoder and compared with what the official exporter sends.
import { createTraceState } from '@opentelemetry/api';
import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { AttributeTree } from '../../../../src/export/otlp/encode/attribute-tree.ts';
import { encodeJson } from '../../../../src/export/otlp/encode/json-encoder.ts';
import { encodeProtobuf } from '../../../../src/export/otlp/encode/protobuf-encoder.ts';
import { judge } from '../../../../src/export/otlp/transport/verdict.ts';
import { attributeOf, decodeRequest, ExportTraceServiceResponse, spansOf } from '../../../support/decode.mjs';
import { recording } from '../../../support/tracing.ts';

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

/** Copies of one span, each with its own attributes, which its event has too. */
function spansWith(attributeSets) {
  const template = recording().tracer.startSpan('span').close();
  return attributeSets.map((given) => ({
    ...template,
    attributes: given,
    events: [{ name: 'event', time: [1, 2], attributes: given }],
  }));
}

/** An encoder with nothing remembered from another test. */
async function freshEncoder() {
  vi.resetModules();
  const { encodeProtobuf: encode } = await import('../../../../src/export/otlp/encode/protobuf-encoder.ts');
  const expectRight = (spans) => {
    const decoded = decodeRequest(encode(spans, 2 ** 26).body);
    expect(decoded).toEqual(decodeRequest(ProtobufTraceSerializer.serializeRequest(spans)));
  };
  return { encode, expectRight };
}

test('attributes that repeat, change, come back and go missing decode as the official ones do, request after request', async () => {
  // Lengths on both sides of the point where a run is too long to keep.
  const sizedText = fc.nat(600).map((length) => 'k'.repeat(length));
  const entries = fc.array(fc.tuple(fc.oneof(text, sizedText), fc.oneof(value, sizedText, number)), {
    minLength: 1,
    maxLength: 6,
  });
  const edit = fc.tuple(fc.nat(), fc.constantFrom('none', 'change', 'nest', 'drop', 'swap'), value);
  const requests = few(fc.array(edit, { minLength: 1, maxLength: 6 }));
  await fc.assert(
    fc.asyncProperty(entries, requests, async (usual, editsOfRequests) => {
      const edited = ([which, how, other]) => {
        const [index, copy] = [which % usual.length, [...usual]];
        if (how === 'change') copy[index] = [usual[index][0], other];
        if (how === 'nest') copy[index] = [usual[index][0], Object.fromEntries(usual)];
        if (how === 'drop') copy.splice(index, 1);
        if (how === 'swap') copy.push(...copy.splice(index, 1));
        return Object.fromEntries(copy);
      };
      const { expectRight } = await freshEncoder();
      for (const edits of editsOfRequests) expectRight(spansWith(edits.map(edited)));
    }),
    { numRuns: 100 },
  );
});

test('a request that fails part of the way leaves nothing wrong for the next', async () => {
  const { encode, expectRight } = await freshEncoder();
  const usual = { first: 'x'.repeat(200), second: 2, third: 'three' };
  const throwing = Object.defineProperty({ ...usual }, 'second', { get: () => [][0].missing });
  expect(encode(spansWith([throwing, usual, throwing]), 2 ** 26).unencodable.size).toBe(2);
  expect(encode(spansWith(Array(500).fill({ ...usual, fourth: 4 })), 70_000).body).toBeUndefined();
  expectRight(spansWith([usual, { ...usual, fourth: 4 }, { ...usual, second: 'two' }, usual]));
});

test("a request's buffer is reused once it is recycled, and not before", async () => {
  const { encode } = await freshEncoder();
  const encodeValue = (value) => encode(spansWith([{ value }]), 2 ** 26);
  const valueIn = ({ body }) => attributeOf(spansOf(decodeRequest(body))[0], 'value');
  const [first, second] = [encodeValue('first'), encodeValue('second')];
  expect([valueIn(first), valueIn(second)]).toEqual(['first', 'second']);
  first.recycle();
  const third = encodeValue('third');
  expect(third.body.buffer).toBe(first.body.buffer);
  expect([valueIn(second), valueIn(third)]).toEqual(['second', 'third']);
});

test('a tree that has filled up keeps new keys again after 100,000 sets of attributes', () => {
  const tree = new AttributeTree();
  const keeps = (key) => tree.stepAfter(tree.rootOf(1), key, 'value').isKept;
  const kept = Array.from({ length: 100_000 }, (_, index) => keeps(`key.${index}`));
  expect([kept.lastIndexOf(true), keeps('late')]).toEqual([4095, true]);
});

test('names that never repeat leave half of the tree to the spans that get no root of their own', () => {
  const tree = new AttributeTree();
  const roots = Array.from({ length: 5000 }, (_, index) => tree.rootOfSpans(`job ${index}`));
  expect([roots.findLastIndex(Boolean), tree.rootOfSpans('job 7')]).toEqual([2047, roots[7]]);
  expect(tree.stepAfter(tree.rootOf(9), 'key', 'value').isKept).toBe(true);
});

test('each span keeps its own name, whether that is remembered, empty, too long or one too many', async () => {
  const { expectRight } = await freshEncoder();
  const names = ['', 'é', 'n'.repeat(129), ...Array.from({ length: 1000 }, (_, index) => `job ${index}`)];
  for (const attributes of [{ fixed: 1, other: 'a' }, {}, { fixed: 1, other: 'b' }, { fixed: 2 }]) {
    const [usual] = spansWith([attributes]);
    expectRight(names.map((name) => ({ ...usual, name, events: [] })));
  }
});

test('requests stay right when the tree starts afresh in the middle of nested attributes', async () => {
  const { encode, expectRight } = await freshEncoder();
  const usual = spansWith([{ fixed: 'value', nested: { inner: 1 }, count: 1 }]);
  // Six sets: the resource's, the scope's, and two each for the span and its event.
  expectRight(usual);
  // With these 99,991, the next request's fourth set is the 100,001st.
  encode(Array(99_989).fill({ ...usual[0], attributes: {}, events: [] }), 2 ** 26);
  expectRight(usual);
  expectRight(usual);
  expectRight(spansWith([{ fixed: 'other', count: 1 }]));
});

test('a getter that starts another export leaves both requests whole', async () => {
  const { expectRight } = await freshEncoder();
  const usual = { first: 1, second: 2 };
  expectRight(spansWith([usual]));
  const get = () => expectRight(spansWith([{ first: 'other', second: 2 }])) ?? 2;
  expectRight(spansWith([Object.defineProperty({ ...usual }, 'second', { get })]));
});

test('a request with more keys than are kept, and too large for the first buffer, is whole', async () => {
  const { expectRight } = await freshEncoder();
  const keys = Array.from({ length: 5000 }, (_, index) => `key.${index}`);
  const sets = [0, 0, 0, 1].map((shift) =>
    Object.fromEntries(keys.map((key, index) => [key, `${index + shift}`])),
  );
  expectRight(spansWith(sets));
});

test.each([
  ['a short trace id', { traceId: 'ab' }],
  ['a trace id that is not hex', { traceId: `${'a'.repeat(31)}g` }],
  ['a span id beyond ASCII', { spanId: 'š'.repeat(16) }],
  ['a span id that is no text', { spanId: Buffer.alloc(16, 'a') }],
  ['a long parent id', {}, 'a'.repeat(18)],
  ['a parent id that is not hex', {}, 'z'.repeat(16)],
])('a span with %s is left out, and its neighbours keep their ids', (_, wrongIds, parentId) => {
  const { tracer } = recording();
  const root = tracer.startSpan('root').close();
  const child = root.child('child').close();
  const bad = {
    ...root,
    spanContext: () => ({ ...root.spanContext(), ...wrongIds }),
    parentSpanContext: { spanId: parentId },
  };
  for (const [encode, via] of [
    [encodeProtobuf, viaProtobuf],
    [encodeJson, viaJson],
  ]) {
    expect([...encode([child, bad, root], 2 ** 26).unencodable.keys()]).toEqual([bad]);
    expect(via([child, bad, root])).toEqual(via([child, root]));
  }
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
      expect(rejected).toSatisfy(Number.isSafeInteger);
      expect(rejected).toBeGreaterThanOrEqual(0);
      expect(afterMillis).toBeGreaterThanOrEqual(0);
      expect(reason).toBeTypeOf('string');
    }),
    { numRuns: 3000 },
  );
});
