import { randomUUID } from 'node:crypto';
import { tracingChannel } from 'node:diagnostics_channel';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { SpanKind, startActiveSpan } from 'tracehost';
import { traceChannel } from 'tracehost/instrument';
import { describe, expect, onTestFinished, test } from 'vitest';
import { activeName, fail, registered, warnings } from '../../support/tracing.ts';

function traced(options) {
  const name = randomUUID();
  const stop = traceChannel(name, options);
  onTestFinished(stop);
  return { name, stop, channel: tracingChannel(name) };
}

/** Each runs `work` as one operation, and resolves with the name of the span that is active afterwards. */
const STYLES = {
  synchronous: async (channel, work) => channel.traceSync(work, { id: 7 }) ?? activeName(),
  'a promise': async (channel, work) =>
    (await channel.tracePromise(() => nextTurn().then(work), { id: 7 })) ?? activeName(),
  'a callback': (channel, work) =>
    new Promise((resolve, reject) => {
      const operation = (done) =>
        nextTurn()
          .then(work)
          .then(() => done(), done);
      channel.traceCallback(operation, 0, { id: 7 }, undefined, (error) =>
        error ? reject(error) : resolve(activeName()),
      );
    }),
};

describe.each(Object.entries(STYLES))('an operation that is %s', (_style, perform) => {
  test.each([
    ['our stack', () => undefined],
    ['the official context manager', () => new AsyncLocalStorageContextManager()],
  ])('is a span that is active inside it and not after it, on %s', async (_name, makeManager) => {
    const { tree, named } = registered({}, { contextManager: makeManager() });
    const { channel } = traced({
      name: ({ id }) => `job ${id}`,
      kind: SpanKind.CONSUMER,
      attributes: ({ id }) => ({ id }),
    });
    const after = await startActiveSpan('caller', () =>
      perform(channel, () => startActiveSpan('inner', () => {})),
    );
    expect([after, tree()]).toEqual(['caller', ['caller', '  job 7', '    inner']]);
    expect(named('job 7')).toMatchObject({ kind: SpanKind.CONSUMER, attributes: { id: 7 } });
  });

  test('has its error on the span, as the error option shapes it', async () => {
    const { spans } = registered();
    for (const error of [undefined, () => new RangeError('shaped'), () => undefined])
      await expect(perform(traced({ error }).channel, fail('raw'))).rejects.toThrow('raw');
    expect(spans().map(({ status }) => status)).toEqual([
      { code: 2, message: 'raw' },
      { code: 2, message: 'shaped' },
      { code: 0 },
    ]);
  });

  test.each(['name', 'attributes', 'onEnd'])('still runs when the option %s throws', async (option) => {
    registered();
    let runs = 0;
    await perform(traced({ [option]: fail() }).channel, () => void runs++);
    expect([runs, warnings()]).toEqual([1, [expect.stringContaining('boom')]]);
  });
});

test('a span is named after the channel, has none when its name is undefined, and onEnd sees the result', async () => {
  const { spans } = registered();
  const { name, channel } = traced({ onEnd: (span, { result }) => span.setAttribute('rows', result) });
  await channel.tracePromise(async () => 3);
  traced({ name: () => undefined }).channel.traceSync(() => {});
  expect(spans()).toMatchObject([{ name, attributes: { rows: 3 } }]);
});

test('after stop(), an operation under way ends its span, and then nothing is subscribed', async () => {
  const { tree } = registered();
  const { channel, stop } = traced({ name: 'job' });
  const running = channel.tracePromise(() => nextTurn());
  stop();
  channel.traceSync(() => {});
  await running;
  const subscribed = ['start', 'end', 'asyncStart', 'error'].filter((event) => channel[event].hasSubscribers);
  expect([tree(), subscribed]).toEqual([['job'], []]);
});

test('a publisher that does not use runStores gets a span too', () => {
  const { tree } = registered();
  const { channel } = traced({ name: 'job' });
  const event = {};
  channel.start.publish(event);
  channel.end.publish(Object.assign(event, { result: 1 }));
  expect(tree()).toEqual(['job']);
  expect(() => traceChannel('jobs', { name: 1 })).toThrow('name must be');
});

test('an event that is used again after a failure has a whole span for each attempt', async () => {
  const { spans } = registered();
  const { channel } = traced({ name: 'job' });
  const event = {};
  for (const message of ['first', 'second'])
    await channel.tracePromise(() => nextTurn().then(fail(message)), event).catch(() => {});
  expect(spans().map(({ status }) => status.message)).toEqual(['first', 'second']);
});

test("a message's context travels from injectInto to extractFrom, whatever is active at the consumer", () => {
  const { tree } = registered();
  const send = traced({ name: 'send', injectInto: ({ messages }) => messages }).channel;
  const handle = traced({ name: 'process', extractFrom: ({ headers }) => headers }).channel;
  const messages = [{}, new Map()];
  startActiveSpan('request', () => send.traceSync(() => {}, { messages }));
  startActiveSpan('consumer', () => {
    for (const headers of [...messages, undefined, { traceparent: 'junk' }])
      handle.traceSync(() => startActiveSpan('query', () => {}), { headers });
  });
  const handled = (indent) => [`${indent}process`, `${indent}  query`];
  expect(tree()).toEqual([
    'consumer',
    ...handled(''),
    ...handled(''),
    'request',
    '  send',
    ...handled('    '),
    ...handled('    '),
  ]);
  expect(warnings()).toEqual([]);
});

test.each(['extractFrom', 'injectInto'])(
  'an %s that throws costs one warning, and the operation runs',
  (hook) => {
    const { provider } = registered();
    const { channel } = traced({ [hook]: fail() });
    expect([1, 2].map((value) => channel.traceSync(() => value, {}))).toEqual([1, 2]);
    expect([warnings().length, provider.openSpans()]).toEqual([1, []]);
  },
);

test('an operation that publishes asyncEnd without asyncStart ends there', () => {
  const { spans } = registered();
  const { channel } = traced({ name: 'stream' });
  const event = {};
  channel.start.runStores(event, () => channel.end.publish(event));
  expect(spans()).toEqual([]);
  channel.asyncEnd.publish(event);
  expect(spans().map(({ name }) => name)).toEqual(['stream']);
});

test('the options may be inherited, and are called as methods', async () => {
  const { spans } = registered();
  class Options {
    #queue = 'mail';
    name() {
      return `process ${this.#queue}`;
    }
    error() {
      return new Error(`${this.#queue} failed`);
    }
  }
  await STYLES['a promise'](traced(new Options()).channel, fail('raw')).catch(() => {});
  expect(spans()).toMatchObject([{ name: 'process mail', status: { message: 'mail failed' } }]);
});

test('an onEnd that rejects costs a warning, and not the process', async () => {
  registered();
  traced({ onEnd: () => Promise.reject(new Error('boom')) }).channel.traceSync(() => {});
  await nextTurn();
  expect(warnings()).toEqual([expect.stringContaining('boom')]);
});

test('a callback that tries again with the same event has a whole span for each attempt', async () => {
  const { spans } = registered();
  const { channel } = traced({ name: 'job' });
  const event = {};
  const attempt = (message, then) =>
    channel.traceCallback((done) => setImmediate(done, new Error(message)), 0, event, undefined, then);
  await new Promise((resolve) => attempt('first', () => attempt('second', resolve)));
  expect(spans().map(({ status }) => status.message)).toEqual(['first', 'second']);
});

test("with extractFrom, a callback still runs under its caller's span", async () => {
  registered();
  const traceparent = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
  const { channel } = traced({ extractFrom: () => ({ traceparent }) });
  expect(await startActiveSpan('caller', () => STYLES['a callback'](channel, () => {}))).toBe('caller');
});

test.each([
  [{ kind: 'CLIENT' }, 'kind must be a SpanKind'],
  [{ async attributes() {} }, 'attributes must be a function that is not async'],
])('an option that would spoil a span or end the app is refused: %j', (options, message) => {
  expect(() => traceChannel('refused', options)).toThrow(message);
});
