// The same random calls on ours and on the official SDK must record the same spans.
import { createTraceState, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import * as official from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import * as ours from 'tracehost';
import { expect, test } from 'vitest';

const hex = (digits) => fc.stringMatching(new RegExp(`^[1-9a-f][0-9a-f]{${digits - 1}}$`));
const text = fc.oneof(fc.string(), fc.constantFrom('größer als', '日本語のテキスト'));
const scalars = [text, fc.double(), fc.integer(), fc.boolean()];
const value = fc.oneof(...scalars, ...scalars.map((scalar) => fc.array(fc.option(scalar), { maxLength: 4 })));
const key = fc.constantFrom('a', 'b', 'c', 'd', 'e', 'http.method', 'constructor', '7', '');
const attributes = fc.dictionary(key, value, { noNullPrototype: true });
const millis = fc.integer({ min: 1.7e12, max: 1.7e12 + 5000 });
const time = fc.oneof(
  millis,
  millis.map((n) => n + 0.25),
  millis.map((n) => new Date(n)),
  fc.tuple(fc.constant(1.7e9 + 2), fc.nat(999_999_999)),
);
const ids = fc.record({
  traceId: hex(32),
  spanId: hex(16),
  traceFlags: fc.nat(1),
  isRemote: fc.boolean(),
  traceState: fc.option(fc.constant(createTraceState('a=1')), { nil: undefined }),
});
const link = fc.record({ context: ids, attributes }, { requiredKeys: ['context'] });
const call = (method, ...args) => fc.tuple(fc.constant(method), fc.nat(), fc.tuple(...args));
const options = fc.record(
  {
    startTime: time,
    kind: fc.nat(4),
    attributes,
    links: fc.array(link, { maxLength: 4 }),
    root: fc.boolean(),
  },
  { requiredKeys: ['startTime'] },
);

const action = fc.oneof(
  call('start', text, options, fc.oneof(fc.constantFrom('none', 'local', 'local'), ids)),
  { weight: 3, arbitrary: call('setAttribute', key, fc.option(value)) },
  call('setAttributes', attributes),
  call('addEvent', text, attributes, time),
  call('addEvent', text, time),
  call('addLink', link),
  call('addLinks', fc.array(link, { maxLength: 5 })),
  call('setStatus', fc.record({ code: fc.nat(2), message: text }, { requiredKeys: ['code'] })),
  call('updateName', text),
  call(
    'recordException',
    fc.constantFrom('text', new TypeError('bad'), { name: 'Named', message: 'plain' }),
    time,
  ),
  call('end', time),
);

const limit = fc.nat(4);
const config = fc.record({
  ratio: fc.constantFrom(1, 1, 0.6),
  generalLimits: fc.record(
    { attributeCountLimit: limit, attributeValueLengthLimit: limit },
    { requiredKeys: [] },
  ),
  spanLimits: fc.record(
    Object.fromEntries(
      [
        'attributeValueLength',
        'attributeCount',
        'linkCount',
        'eventCount',
        'attributePerEventCount',
        'attributePerLinkCount',
      ].map((name) => [`${name}Limit`, limit]),
    ),
    { requiredKeys: [] },
  ),
});

const FIELDS =
  'name kind parentSpanContext startTime endTime duration ended status attributes events links instrumentationScope droppedAttributesCount droppedEventsCount droppedLinksCount'.split(
    ' ',
  );

function play(sdk, { ratio, ...limits }, actions) {
  let counter = 0;
  const nextId = (digits) => (Math.imul(++counter, 0x9e3779b1) >>> 0).toString(16).padStart(digits, '0');
  // The two SDKs ask for the ids in different orders, so each kind has its own sequence.
  let spanCounter = 0;
  const idGenerator = {
    generateTraceId: () => nextId(32),
    generateSpanId: () => String(++spanCounter).padStart(16, '0'),
  };
  const ended = [];
  const onEnd = (span) =>
    ended.push({
      ids: span.spanContext(),
      ...Object.fromEntries(FIELDS.map((field) => [field, span[field]])),
    });
  const sampler = new sdk.ParentBasedSampler({ root: new sdk.TraceIdRatioBasedSampler(ratio) });
  const provider = new sdk.BasicTracerProvider({
    ...structuredClone(limits),
    sampler,
    idGenerator,
    spanProcessors: [{ onStart() {}, onEnd }],
  });
  const tracer = provider.getTracer('library', '1.0', { schemaUrl: 'urn:schema' });
  const spans = [tracer.startSpan('first', { startTime: 1.7e12 })];
  for (const [method, pick, args] of actions) {
    const span = spans[pick % spans.length];
    if (method !== 'start') {
      span[method](...args);
      continue;
    }
    const [name, startOptions, parent] = args;
    const parentSpan = parent === 'local' ? span : trace.wrapSpanContext(parent);
    spans.push(
      tracer.startSpan(
        name,
        startOptions,
        parent === 'none' ? ROOT_CONTEXT : trace.setSpan(ROOT_CONTEXT, parentSpan),
      ),
    );
  }
  const states = spans.map((span) => [span.isRecording(), span.spanContext()]);
  for (const span of spans) span.end(1.7e12 + 4000);
  return { states, ended };
}

test('random API calls record the same spans as the official SDK', () => {
  let compared = 0;
  fc.assert(
    fc.property(config, fc.array(action, { maxLength: 60, size: 'max' }), (given, actions) => {
      const result = play(ours, given, actions);
      expect(result).toEqual(play(official, given, actions));
      compared += result.ended.length;
    }),
    { numRuns: 400 },
  );
  expect(compared).toBeGreaterThan(500);
});
