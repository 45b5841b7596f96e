import { SpanKind, SpanStatusCode, startActiveSpan, TraceState } from 'tracehost';
import { describe, expect, test } from 'vitest';
import { SPAN_ID, TRACE_ID } from '../../support/headers.ts';
import { treeOf, warnings } from '../../support/tracing.ts';
import { exportingTo } from './support/exporting.ts';
import { startJaeger } from './support/jaeger.ts';

const text = (stringValue) => ({ stringValue });
const int = (intValue) => ({ intValue });
const double = (doubleValue) => ({ doubleValue });
const array = (...values) => ({ arrayValue: { values } });
const object = (members) => ({
  kvlistValue: { values: Object.entries(members).map(([key, value]) => ({ key, value })) },
});

/** By key: what the app sets, and what Jaeger gives back. */
const VALUES = {
  ascii: ['plain', text('plain')],
  'non-ascii ключ': ['é 日本語 🎉', text('é 日本語 🎉')],
  escapes: ['"\\\n\t\u0000\u2028', text('"\\\n\t\u0000\u2028')],
  'lone surrogate': ['a\ud800b', text('a\ufffdb')],
  'empty string': ['', text('')],
  'long string': ['ü'.repeat(20_000), text('ü'.repeat(20_000))],
  zero: [0, int('0')],
  int: [42, int('42')],
  'negative int': [-1, int('-1')],
  'beyond int32': [2 ** 32, int('4294967296')],
  'largest safe int': [Number.MAX_SAFE_INTEGER, int('9007199254740991')],
  'smallest safe int': [Number.MIN_SAFE_INTEGER, int('-9007199254740991')],
  'largest number in int64': [2 ** 63 - 1024, int('9223372036854774784')],
  'smallest int64': [-(2 ** 63), int('-9223372036854775808')],
  'beyond int64': [2 ** 63, double(2 ** 63)],
  double: [-0.1, double(-0.1)],
  'largest double': [Number.MAX_VALUE, double(Number.MAX_VALUE)],
  'smallest double': [Number.MIN_VALUE, double(Number.MIN_VALUE)],
  'not a number': [Number.NaN, double('NaN')],
  infinity: [Number.POSITIVE_INFINITY, double('Infinity')],
  'negative infinity': [Number.NEGATIVE_INFINITY, double('-Infinity')],
  true: [true, { boolValue: true }],
  false: [false, { boolValue: false }],
  bytes: [new Uint8Array([0, 251, 255, 254]), { bytesValue: 'APv//g==' }],
  strings: [['a', 'ß'], array(text('a'), text('ß'))],
  'mixed array': [
    [1, 1.5, false, null, ['x']],
    array(int('1'), double(1.5), { boolValue: false }, {}, array(text('x'))),
  ],
  'empty array': [[], { arrayValue: {} }],
  'nested object': [
    { user: { id: 7, roles: ['admin'] }, items: [{ price: 2.5 }] },
    object({
      user: object({ id: int('7'), roles: array(text('admin')) }),
      items: array(object({ price: double(2.5) })),
    }),
  ],
  'empty object': [{}, { kvlistValue: {} }],
  bigint: [-123n, int('-123')],
  'bigint that no number holds': [2n ** 63n - 1n, text('9223372036854775807')],
  date: [new Date(Date.UTC(2024, 1, 29, 12, 0, 0, 5)), text('2024-02-29T12:00:00.005Z')],
};

const column = (index) => Object.fromEntries(Object.entries(VALUES).map(([key, row]) => [key, row[index]]));
const [SET, READ_BACK] = [column(0), column(1)];

const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, value]));

// OTLP numbers the kinds from 1, and the API from 0.
const OTLP_KIND_CONSUMER = 5;

describe.each([
  ['http/protobuf', 'none'],
  ['http/protobuf', 'gzip'],
  ['http/json', 'none'],
  ['http/json', 'gzip'],
  ['grpc', 'none'],
])('in %s with compression %s', (protocol, compression) => {
  /** Calls `record` with a registered provider, and reads back the trace of the span that it returns. */
  async function throughJaeger(record, config = {}) {
    const jaeger = await startJaeger();
    const { provider, tracer } = exportingTo(jaeger.urlFor(protocol), {
      exporter: { protocol, compression },
      provider: config,
    });
    provider.register();
    const { traceId } = record({ provider, tracer }).spanContext();
    await provider.forceFlush();
    expect(warnings()).toEqual([]);
    return jaeger.readTrace(traceId);
  }

  test('every type of value is read back from a span, an event and a link', async () => {
    const [stored] = await throughJaeger(({ tracer }) => {
      const span = tracer.startSpan('values', { attributes: SET });
      span.addEvent('event', SET);
      span.addLink({ context: { traceId: TRACE_ID, spanId: SPAN_ID, traceFlags: 1 }, attributes: SET });
      span.end();
      return span;
    });
    expect(attributesOf(stored)).toEqual(READ_BACK);
    expect(stored.events.map(attributesOf)).toEqual([READ_BACK]);
    expect(stored.links.map(attributesOf)).toEqual([READ_BACK]);
  });

  test('a span keeps its name, kind, times, events, links, scope and resource', async () => {
    const traceState = new TraceState('vendor=1');
    const spans = await throughJaeger(
      ({ provider }) => {
        const span = provider.getTracer('orders', '1.2.3').startSpan('процесс 📦', {
          kind: SpanKind.CONSUMER,
          startTime: [1_700_000_000, 123_456_789],
          links: [{ context: { traceId: TRACE_ID, spanId: SPAN_ID, traceFlags: 1, traceState } }],
        });
        span.addEvent('received', [1_700_000_001, 1]);
        span.addEvent('handled', [1_700_000_001, 999_999_999]);
        span.setStatus({ code: SpanStatusCode.OK });
        span.end([1_700_000_002, 987_654_321]);
        return span;
      },
      { resource: { 'service.name': 'shop', 'shop.replicas': 3 } },
    );
    expect(spans).toMatchObject([
      {
        name: 'процесс 📦',
        kind: OTLP_KIND_CONSUMER,
        status: { code: SpanStatusCode.OK },
        startTimeUnixNano: '1700000000123456789',
        endTimeUnixNano: '1700000002987654321',
        events: [
          { name: 'received', timeUnixNano: '1700000001000000001' },
          { name: 'handled', timeUnixNano: '1700000001999999999' },
        ],
        links: [{ traceId: TRACE_ID, spanId: SPAN_ID, traceState: 'vendor=1' }],
        scope: { name: 'orders', version: '1.2.3' },
      },
    ]);
    expect(attributesOf(spans[0].resource)).toMatchObject({
      'service.name': text('shop'),
      'shop.replicas': int('3'),
    });
  });

  test('a thrown error is read back as a status and an exception event', async () => {
    const error = new RangeError('carte refusée', { cause: new Error('over the limit') });
    const charge = () => {
      throw error;
    };
    const spans = await throughJaeger(() =>
      startActiveSpan('checkout', ({ span }) => {
        expect(() => startActiveSpan('charge', charge)).toThrow(error);
        return span;
      }),
    );
    expect(treeOf(spans)).toEqual(['checkout', '  charge!']);
    const { status, events } = spans.find(({ name }) => name === 'charge');
    expect(status).toEqual({ code: SpanStatusCode.ERROR, message: 'carte refusée' });
    expect(events.map(({ name }) => name)).toEqual(['exception']);
    expect(attributesOf(events[0])).toEqual({
      'exception.type': text('RangeError'),
      'exception.message': text('carte refusée'),
      'exception.stacktrace': text(
        expect.stringMatching(/^RangeError: carte refusée\n +at .*over the limit/s),
      ),
    });
  });
});
