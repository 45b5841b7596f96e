import { SpanStatusCode, startActiveSpan, TraceHost, traced } from 'tracehost';
import { expect, test } from 'vitest';
import { fail, registered, warnings } from '../../support/tracing.ts';

class Redirect extends Error {}
const isError = (thrown) => !(thrown instanceof Redirect);
const throwing = (value) => async () => Promise.reject(value);

test.each([
  ['its code', Object.assign(new Error('refused'), { code: 'ECONNREFUSED' }), 'ECONNREFUSED'],
  ['its class, when the code is a number', Object.assign(new RangeError('bad'), { code: 7 }), 'RangeError'],
  ['its class, whatever its name', Object.assign(new Redirect(), { name: 'Other' }), 'Redirect'],
  ['its name, for a DOMException', new DOMException('late', 'TimeoutError'), 'TimeoutError'],
  ['_OTHER for what is no object', 'text', '_OTHER'],
])("a failure's error.type is %s", async (_name, thrown, type) => {
  const { named } = registered();
  await expect(startActiveSpan('span', throwing(thrown))).rejects.toBe(thrown);
  expect(named('span').attributes).toEqual({ 'error.type': type });
});

test.each([
  ['error.type', (span) => span.setAttribute('error.type', 'own'), { 'error.type': 'own' }],
  ['the status OK', (span) => span.setStatus({ code: SpanStatusCode.OK }), {}],
])("the callback's own %s wins", (_name, set, attributes) => {
  const { named } = registered();
  expect(() => startActiveSpan('span', ({ span }) => set(span) && fail()())).toThrow('boom');
  expect(named('span').attributes).toEqual(attributes);
});

test.each([
  ['startActiveSpan', (fn) => startActiveSpan('span', { isError }, fn)],
  ['traced', (fn) => traced('span', { isError }, fn)()],
  ['a host', (fn) => new TraceHost({ isError }).startActiveSpan('span', fn)],
  [
    "a call, over its host's",
    (fn) => new TraceHost({ isError: () => true }).startActiveSpan('span', { isError }, fn),
  ],
  [
    'a generator',
    (fn) =>
      traced('span', { isError }, async function* () {
        yield await fn();
      })().next(),
  ],
])('with the isError of %s, a redirect is rethrown and is no failure', async (_name, call) => {
  const { spans } = registered();
  for (const thrown of [new Redirect(), new Error('real')])
    await expect(call(throwing(thrown))).rejects.toBe(thrown);
  expect(spans().map(({ status, events, attributes }) => [status.code, events.length, attributes])).toEqual([
    [SpanStatusCode.UNSET, 0, {}],
    [SpanStatusCode.ERROR, 1, { 'error.type': 'Error' }],
  ]);
});

test('an isError that throws counts as yes, and does not replace the error', () => {
  const { tree } = registered();
  expect(() => startActiveSpan('span', { isError: fail('inner') }, fail('outer'))).toThrow('outer');
  expect([tree(), warnings()]).toEqual([['span!'], ['tracehost: isError() failed: inner']]);
  expect(() => new TraceHost({ isError: true })).toThrow('isError must be a function');
});
