import { diag } from '@opentelemetry/api';
import { expect, test, vi } from 'vitest';
import { fail, processorWith, recording, stubEnv, warnings } from '../../support/tracing.ts';

const resource = () => recording().tracer.startSpan('span').resource.attributes;

test.each(['shop', '"shop"', "'shop'", '“shop”', ' shop ', 'shop\r', '"shop"\r\n', '\ufeffshop', '" shop "'])(
  'OTEL_SERVICE_NAME=%j is shop',
  (value) => {
    stubEnv({ OTEL_SERVICE_NAME: value });
    expect([resource()['service.name'], warnings()]).toEqual(['shop', []]);
  },
);

test.each(['', ' ', '""', '\r'])('%j counts as unset', (value) => {
  stubEnv({
    OTEL_SERVICE_NAME: value,
    OTEL_SPAN_EVENT_COUNT_LIMIT: value,
    OTEL_TRACES_SAMPLER: value,
    OTEL_SDK_DISABLED: value,
  });
  expect([resource()['service.name'], warnings()]).toEqual([expect.stringMatching(/^unknown_service/), []]);
});

test.each([
  ['a=1,u=x=y', { a: '1', u: 'x=y' }],
  ['a=1,p=5%', { a: '1', p: '5%' }],
  [' a = 1 , b = two words ,', { a: '1', b: 'two words' }],
  ['a="1",b="2"', { a: '1', b: '2' }],
  ['"a=1","b=2"', { a: '1', b: '2' }],
  ['"a=1,b=%2C%20%C3%A9"\r', { a: '1', b: ', é' }],
])('OTEL_RESOURCE_ATTRIBUTES=%j is read quietly', (value, expected) => {
  stubEnv({ OTEL_RESOURCE_ATTRIBUTES: value });
  expect(resource()).toMatchObject(expected);
  expect(warnings()).toEqual([]);
});

test('an odd member is named by its position, once, and the others are kept', () => {
  stubEnv({ OTEL_RESOURCE_ATTRIBUTES: 'a=1,secret,b=2' });
  expect([resource(), resource()]).toMatchObject([{ a: '1' }, { b: '2' }]);
  expect(warnings()).toEqual([
    expect.stringMatching(/^tracehost: OTEL_RESOURCE_ATTRIBUTES: member 2 is not(?!.*secret)/),
  ]);
});

test.each([' 5 ', '"5"', '5\r', '+5', '5.0', '0.5e1'])('%j is the number 5', (value) => {
  stubEnv({ OTEL_SPAN_EVENT_COUNT_LIMIT: value });
  expect([recording().tracer.getSpanLimits().eventCountLimit, warnings()]).toEqual([5, []]);
});

test.each(['-1', '5s', '1,000', '1.000', '2.5', '0x10', 'many'])(
  '%j is no whole number, and the warning says what is used',
  (value) => {
    stubEnv({ OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT: value, OTEL_ATTRIBUTE_COUNT_LIMIT: '9' });
    expect(recording().tracer.getSpanLimits().attributeCountLimit).toBe(9);
    expect(warnings()).toEqual([expect.stringMatching(/OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT=.*using 9 instead/)]);
  },
);

test.each([
  ['True', false, 0],
  ['FALSE', true, 0],
  ['1', true, 1],
  ['yes', true, 1],
])('OTEL_SDK_DISABLED=%s leaves recording %s', (value, isRecording, warningCount) => {
  stubEnv({ OTEL_SDK_DISABLED: value });
  expect([recording().tracer.startSpan('span').isRecording(), warnings().length]).toEqual([
    isRecording,
    warningCount,
  ]);
});

test('OTEL_LOG_LEVEL=none silences standard error, and leaves diag to its logger', () => {
  const warn = vi.fn();
  diag.setLogger({ warn });
  stubEnv({ OTEL_LOG_LEVEL: 'NONE', OTEL_TRACES_SAMPLER: 'wrong' });
  recording();
  expect([warnings(), warn.mock.calls.length]).toEqual([[], 1]);
});

test("a warning prints control characters as text, and leaves out the credentials in another's error", () => {
  const onEnd = fail('\x1b[2J\nPOST https://user:pa55@host/path?key=t0ken with Bearer abc.def');
  recording({ spanProcessors: [processorWith({ onEnd })] })
    .tracer.startSpan('span')
    .end();
  expect(warnings()).toEqual([
    "tracehost: A span processor's onEnd() failed: \\x1b[2J\\x0aPOST https://host/path with Bearer [hidden]",
  ]);
});

test.each(['shop  # checked', 'caf\ufffd', 'shop\rOTHER=1'])(
  'the doubtful text %j is kept, with a warning',
  (value) => {
    stubEnv({ OTEL_SERVICE_NAME: value });
    expect([resource()['service.name'], warnings()]).toEqual([
      value,
      [expect.stringMatching(/OTEL_SERVICE_NAME seems.*using it as it is/)],
    ]);
  },
);

test("OTEL_ATTRIBUTE_COUNT_LIMIT also limits an event's and a link's attributes, under their own variables", () => {
  const attributes = { a: 1, b: 2, c: 3, d: 4 };
  const countsUnder = (env) => {
    stubEnv(env);
    const span = recording().tracer.startSpan('span').addEvent('event', attributes);
    span.addLink({ context: span.spanContext(), attributes });
    return [span.events[0], span.links[0]].map((part) => Object.keys(part.attributes).length);
  };
  expect(countsUnder({ OTEL_ATTRIBUTE_COUNT_LIMIT: '2' })).toEqual([2, 2]);
  expect(countsUnder({ OTEL_LINK_ATTRIBUTE_COUNT_LIMIT: '3' })).toEqual([2, 3]);
});
