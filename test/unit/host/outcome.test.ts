import { setTimeout as sleep } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { diag } from '@opentelemetry/api';
import { SpanStatusCode, startActiveSpan, traced } from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { activeName, fail, registered } from '../../support/tracing.ts';

describe.each([
  ['startActiveSpan', (fn) => startActiveSpan('span', fn)],
  ['traced', (fn) => traced('span', fn)()],
])('%s', (_name, inSpan) => {
  test('a value comes back at once, with the span ended and its status unset', () => {
    const { spans } = registered();
    const value = { then: 'not a function' };
    expect(inSpan(() => value)).toBe(value);
    expect(spans().map(({ status }) => status)).toEqual([{ code: SpanStatusCode.UNSET }]);
  });

  test('a plain promise gives a derived one, and the span ends when it settles', async () => {
    const { spans } = registered();
    for (const promise of [sleep(5, 'value'), runInNewContext('Promise').resolve(sleep(10, 'value'))]) {
      const before = spans().length;
      const result = inSpan(() => promise);
      expect(result).not.toBe(promise);
      expect(spans()).toHaveLength(before);
      expect([await result, spans().length]).toEqual(['value', before + 1]);
    }
  });

  test.each([
    [new TypeError('bad'), 'bad', 'TypeError'],
    ['text', 'text', undefined],
    [42, '42', undefined],
    [{ status: 500 }, '{"status":500}', undefined],
    [undefined, 'undefined', undefined],
  ])(
    'throwing or rejecting with %j is recorded, and rethrows the same value',
    async (thrown, message, type) => {
      const { spans } = registered();
      const throwIt = () => {
        throw thrown;
      };
      await expect((async () => inSpan(throwIt))()).rejects.toBe(thrown);
      await expect(inSpan(async () => throwIt())).rejects.toBe(thrown);
      expect(spans()).toHaveLength(2);
      for (const { status, events } of spans()) {
        expect(status).toEqual({ code: SpanStatusCode.ERROR, message });
        expect(
          events.map(({ name, attributes }) => [
            name,
            attributes['exception.message'],
            attributes['exception.type'],
          ]),
        ).toEqual([['exception', message, type]]);
      }
    },
  );

  test('a promise with abort(), or of a subclass, comes back as it is', async () => {
    const { spans } = registered();
    let abort;
    const abortable = new Promise((_resolve, reject) => {
      abort = () => reject(new Error('aborted'));
    });
    const result = inSpan(() => Object.assign(abortable, { abort }));
    result.abort();
    await expect(result).rejects.toThrow('aborted');
    const subclassed = class extends Promise {}.resolve(1);
    expect(inSpan(() => subclassed)).toBe(subclassed);
    await sleep(0);
    expect(spans().map(({ status }) => status.code)).toEqual([SpanStatusCode.ERROR, SpanStatusCode.UNSET]);
  });

  test('a lazy query runs once, inside the span, and gives a promise', async () => {
    const { spans } = registered();
    const then = vi.fn((resolve) => void setTimeout(resolve, 1, activeName()));
    const result = inSpan(() => ({ then }));
    expect(result).toBeInstanceOf(Promise);
    expect(spans()).toEqual([]);
    expect([await result, await result, then.mock.calls.length, spans().length]).toEqual([
      'span',
      'span',
      1,
      1,
    ]);
  });

  test('a then that throws gives a rejected promise', async () => {
    const { spans } = registered();
    await expect(inSpan(() => ({ then: fail('in then') }))).rejects.toThrow('in then');
    expect(spans()[0].status.message).toBe('in then');
  });
});

test("the callback's own status stays, and a value that it recorded is not recorded again", () => {
  const { spans } = registered();
  const error = new Error('once');
  const failWith = (prepare) =>
    expect(() =>
      startActiveSpan('span', ({ span }) => {
        prepare(span);
        throw error;
      }),
    ).toThrow(error);
  failWith((span) => span.setStatus({ code: SpanStatusCode.ERROR, message: 'mine' }).recordException(error));
  failWith((span) => span.setStatus({ code: SpanStatusCode.OK }).recordException(new Error('once')));
  expect(spans().map(({ status, events }) => [status, events.length])).toEqual([
    [{ code: SpanStatusCode.ERROR, message: 'mine' }, 1],
    [{ code: SpanStatusCode.OK }, 2],
  ]);
});

test('a span that the callback ended is left alone, quietly', async () => {
  const { spans } = registered();
  const log = vi.fn();
  diag.setLogger({ warn: log, error: log });
  await expect(startActiveSpan('span', async ({ span }) => span.end() ?? fail()())).rejects.toThrow('boom');
  expect([spans().length, spans()[0].status.code, log.mock.calls]).toEqual([1, SpanStatusCode.UNSET, []]);
});

test('only an unawaited plain rejection is reported as unhandled, and exactly once', async () => {
  const unhandled = await evaluate(`
    import { BasicTracerProvider, startActiveSpan, traced } from 'tracehost';
    new BasicTracerProvider().register();
    const seen = [];
    process.on('unhandledRejection', (reason) => seen.push(reason));
    startActiveSpan('a', async () => { throw 'unawaited'; });
    traced(async () => { throw 'traced'; })();
    traced(async function* () { throw 'generator'; })().next();
    startActiveSpan('b', async () => { throw 'handled'; }).catch(() => {});
    startActiveSpan('c', () => Object.assign(Promise.reject('extra'), { abort() {} })).catch(() => {});
    startActiveSpan('d', () => ({ then() { throw 'a builder that is not to be awaited'; } }));
    setTimeout(() => console.log(JSON.stringify(seen.sort())), 20);`);
  expect(unhandled).toEqual(['generator', 'traced', 'unawaited']);
});
