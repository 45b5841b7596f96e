import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { Readable, Transform } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { AlwaysOffSampler, getActiveSpan, keepOpen, startActiveSpan, traced, withSpan } from 'tracehost';
import { describe, expect, test } from 'vitest';
import { run } from '../../support/child.ts';
import { listen } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { STREAM_KINDS } from '../../support/streams.ts';
import { registered, warnings } from '../../support/tracing.ts';

/** Chunks with a span each. `log` tells what the producer did. */
function producer({ count = 3, error = undefined } = {}) {
  const log = [];
  async function* produce() {
    try {
      for (let index = 0; index < count; index++) {
        await nextTurn();
        log.push(index);
        yield startActiveSpan(`chunk${index}`, () => {
          if (error && index === count - 1) throw error;
          return Buffer.from(`${index}`);
        });
      }
    } finally {
      log.push('closed');
    }
  }
  return { log, chunks: produce() };
}

describe.each(Object.entries(STREAM_KINDS))('%s', (_kind, { make, iterate }) => {
  // Made outside the span, so that only `keepOpen` can give the producer its parent.
  const chat = (chunks, options = {}) => {
    const source = make(chunks);
    return startActiveSpan('chat', options, async () => keepOpen(source));
  };

  test('keeps the span open to its end, as the parent of what it produces and not of its reader', async () => {
    const { tree, named } = registered();
    const read = [];
    for await (const chunk of iterate(await chat(producer().chunks))) {
      if (read.push(String(Buffer.from(chunk))) === 1) expect(named('chat')).toBeUndefined();
      expect(getActiveSpan()).toBeUndefined();
    }
    expect([read.join(''), tree()]).toEqual(['012', ['chat', '  chunk0', '  chunk1', '  chunk2']]);
  });

  test('passes its error on, and has it on the span', async () => {
    const { tree, named } = registered();
    const error = Object.assign(new Error('the model failed'), { code: 'E_MODEL' });
    await expect(text(iterate(await chat(producer({ error }).chunks)))).rejects.toBe(error);
    expect(tree()).toEqual(['chat!', '  chunk0', '  chunk1', '  chunk2!']);
    expect(named('chat')).toMatchObject({
      status: { message: 'the model failed' },
      attributes: { 'error.type': 'E_MODEL' },
    });
  });

  test('asks isError about its error', async () => {
    const { named } = registered();
    const source = await chat(producer({ error: new Error('enough') }).chunks, { isError: () => false });
    await expect(text(iterate(source))).rejects.toThrow('enough');
    expect(named('chat')).toMatchObject({ status: { code: 0 }, events: [] });
  });

  test('reads no further ahead than without us, and a cancellation reaches the producer and is no failure', async () => {
    const { named } = registered();
    const readOne = async (open) => {
      const { log, chunks } = producer({ count: 100 });
      const source = await open(chunks);
      const settle = async () => {
        for (let turn = 0; turn < 20; turn++) await nextTurn();
      };
      await settle();
      log.push('first read');
      for await (const _chunk of iterate(source)) {
        await settle();
        break;
      }
      await settle();
      return log;
    };
    const plain = await readOne(make);
    expect(plain.at(-1)).toBe('closed');
    expect(await readOne(chat)).toEqual(plain);
    expect(named('chat').status).toEqual({ code: 0 });
  });

  test('ends the span when a real client hangs up in mid-stream', async () => {
    const { named } = registered();
    const { log, chunks } = producer({ count: Infinity });
    const server = createServer(async (_request, response) => {
      await pipeline(iterate(await chat(chunks)), response).catch(() => {});
    });
    const [response] = await once(get({ host: '127.0.0.1', port: await listen(server) }), 'response');
    await once(response, 'data');
    expect(named('chat')).toBeUndefined();
    response.destroy();
    await eventually(() => expect([named('chat')?.status, log.at(-1)]).toEqual([{ code: 0 }, 'closed']));
  });

  test('keeps an unsampled trace unsampled and whole', async () => {
    registered({ sampler: new AlwaysOffSampler() });
    const traceIds = new Set();
    async function* produce() {
      traceIds.add(getActiveSpan()?.spanContext().traceId);
      yield Buffer.from('a');
    }
    const source = make(produce());
    await text(
      iterate(
        startActiveSpan('chat', ({ span }) => traceIds.add(span.spanContext().traceId) && keepOpen(source)),
      ),
    );
    expect(traceIds.size).toBe(1);
  });
});

test('a response keeps its status, headers and class, and a fetched one its URL and byte stream', async () => {
  const { tree } = registered();
  class Reply extends Response {}
  const headers = [
    ['set-cookie', 'a=1'],
    ['set-cookie', 'b=2'],
  ];
  const own = startActiveSpan('own', () =>
    keepOpen(new Reply('tea', { status: 418, statusText: 'Teapot', headers })),
  );
  expect(own).toBeInstanceOf(Reply);
  expect([own.status, own.statusText, own.headers.getSetCookie(), await own.text()]).toEqual([
    418,
    'Teapot',
    ['a=1', 'b=2'],
    'tea',
  ]);

  const url = `http://127.0.0.1:${await listen(createServer((_request, response) => response.end('body')))}/path`;
  const fetched = await startActiveSpan('fetched', async () => keepOpen(await fetch(url)));
  const reader = fetched.body.getReader({ mode: 'byob' });
  const sizes = [];
  for (const _read of [1, 2, 3]) sizes.push((await reader.read(new Uint8Array(3))).value.length);
  expect([fetched.url, sizes, tree()]).toEqual([url, [3, 1, 0], ['fetched', 'own']]);
});

test('a web stream that fails while nobody reads ends its span', async () => {
  const { tree } = registered();
  const error = new Error('upstream closed');
  const source = new ReadableStream({
    start: (controller) => void setImmediate(() => controller.error(error)),
  });
  await expect(startActiveSpan('chat', () => keepOpen(source)).getReader().closed).rejects.toBe(error);
  expect(tree()).toEqual(['chat!']);
});

test("a Transform's own code runs under the span", async () => {
  const { tree } = registered();
  const upper = new Transform({
    transform: (chunk, _encoding, done) =>
      done(
        null,
        startActiveSpan('step', () => chunk),
      ),
  });
  expect(startActiveSpan('chat', () => keepOpen(upper))).toBe(upper);
  expect([await text(Readable.from(['a']).pipe(upper)), tree()]).toEqual(['a', ['chat', '  step']]);
});

test("a Node stream's unhandled error still crashes the process", async () => {
  const { code, stderr } = await run(`
    import { Readable } from 'node:stream';
    import { keepOpen, startActiveSpan } from 'tracehost';
    startActiveSpan('chat', () => keepOpen(new Readable())).destroy(new Error('unhandled'));`);
  expect([code, stderr]).toEqual([1, expect.stringContaining("Unhandled 'error' event")]);
});

test('an iterable keeps its other members, and those that iterate it end the span', async () => {
  const { tree } = registered();
  class Tokens {
    #tokens = ['a', 'b'];
    async *[Symbol.asyncIterator]() {
      yield* this.#tokens;
    }
    text() {
      return text(this);
    }
  }
  const tokens = traced('chat', () => keepOpen(new Tokens()))();
  expect([tree(), await tokens.text(), tree(), await tokens.text()]).toEqual([[], 'ab', ['chat'], 'ab']);
});

test('the span waits for its callback and for every stream, but not once the callback has thrown', async () => {
  const { tree, tracer } = registered();
  const [first, second] = await startActiveSpan('both', async () => {
    await text(keepOpen(Readable.from('a')));
    // It is the helper's span that stays open, not whichever is active.
    return withSpan(tracer.startSpan('other').close(), () => [
      keepOpen(Readable.from('b')),
      keepOpen(Readable.from('c')),
    ]);
  });
  await text(first);
  expect(tree()).toEqual(['other']);
  await text(second);
  expect(() => startActiveSpan('thrown', () => keepOpen(Readable.from('d')).missing())).toThrow(TypeError);
  expect(tree()).toEqual(['both', '  other', 'thrown!']);
});

test('with no such span, or nothing to wait for, it returns its argument', async () => {
  const { tracer, spans } = registered();
  const unread = new ReadableStream();
  const locked = new ReadableStream();
  locked.getReader();
  const values = [
    undefined,
    'text',
    [1],
    Promise.resolve(),
    new Response(null),
    locked,
    new Readable().destroy(),
    { subscribe() {} },
  ];
  for (const value of values) startActiveSpan('span', () => expect(keepOpen(value)).toBe(value) && undefined);
  expect(keepOpen(unread)).toBe(unread);
  expect(tracer.startActiveSpan('manual', () => keepOpen(unread))).toBe(unread);
  const [late] = startActiveSpan('over', () => [nextTurn().then(() => keepOpen(unread))]);
  expect(await late).toBe(unread);
  expect([spans().length, warnings()]).toEqual([values.length + 1, []]);
});

test('an iterable that many requests share gives each its own span, and is left as it was', async () => {
  const { tree } = registered();
  const feed = {
    async *[Symbol.asyncIterator]() {
      yield startActiveSpan('chunk', () => 'a');
    },
  };
  const original = feed[Symbol.asyncIterator];
  const [first, second] = ['A', 'B'].map((name) => startActiveSpan(name, () => keepOpen(feed)));
  await text(second);
  expect(tree()).toEqual(['B', '  chunk']);
  await text(first);
  expect(tree()).toEqual(['A', '  chunk', 'B', '  chunk']);
  expect(feed[Symbol.asyncIterator]).toBe(original);
});

test("a cursor's own next() is left alone", async () => {
  const { tree } = registered();
  const rows = [{ done: true }, { done: false }];
  const cursor = {
    next: () => rows.shift(),
    async *[Symbol.asyncIterator]() {
      for (let row = this.next(); row; row = this.next()) yield row;
    },
  };
  const treesWhileReading = [];
  for await (const _row of startActiveSpan('query', () => keepOpen(cursor))) treesWhileReading.push(tree());
  expect([treesWhileReading, tree()]).toEqual([[[], []], ['query']]);
});
