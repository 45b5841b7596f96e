import { pbkdf2Sync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { runInThisContext } from 'node:vm';
import { ROOT_CONTEXT, trace as traceApi } from '@opentelemetry/api';
import { extract, getActiveSpan, inject, SpanKind, startActiveSpan } from 'tracehost';
import { captureTrace } from 'tracehost/testing';
import { describe, expect, test } from 'vitest';
import { ask, serve } from '../../support/instrumented.ts';

const tracer = () => traceApi.getTracer('test');
const work = (name, inner = () => {}) => startActiveSpan(name, inner);
// A slow machine may add a block to any trace.
const namesIn = ({ spans }) => spans.map(({ name }) => name).filter((name) => name !== 'event loop blocked');
const findingsIn = ({ findings }) => findings.filter(({ kind }) => kind !== 'blocked');

describe('what it gives', () => {
  test("the callback's result, its spans in order of start, and their tree", async () => {
    const trace = await captureTrace(() =>
      work('order', async () => {
        await Promise.all([work('stock', () => sleep(2).then(() => work('shelf'))), work('pay')]);
        return 42;
      }),
    );
    expect(trace.result).toBe(42);
    expect(namesIn(trace)).toEqual(['order', 'stock', 'pay', 'shelf']);
    expect(trace.tree()).toBe('order\n  pay\n  stock\n    shelf');
    expect(findingsIn(trace)).toEqual([]);
  });

  test('what the callback throws, at once or later', async () => {
    const error = new Error('boom');
    const fail = () => {
      throw error;
    };
    await expect(captureTrace(fail)).rejects.toBe(error);
    await expect(captureTrace(() => sleep(1).then(fail))).rejects.toBe(error);
    await expect(captureTrace()).rejects.toThrow('callback must be a function');
  });

  test('the first span by name or pattern, or an error with the tree', async () => {
    const trace = await captureTrace(() => work('a', () => [work('b1'), work('b2\n')]));
    expect(['b1', /^b\d/g, /2/].map((name) => trace.find(name).name)).toEqual(['b1', 'b1', 'b2\n']);
    expect(() => trace.find('b')).toThrow(/no span is named "b". The trace is:\na\n {2}b1\n {2}b2\\\w+$/);
    expect(() => trace.find()).toThrow('name must be a string or a regular expression');
    const empty = await captureTrace(() => {});
    expect(() => empty.find(/a/)).toThrow('no span matches /a/. The trace is empty.');
  });

  test('findings, with a wait placed by its start and left out of the tree', async () => {
    const attributes = { 'db.system.name': 'postgresql', 'db.query.text': 'select 1' };
    const trace = await captureTrace(() =>
      work('list', async () => {
        await sleep(2);
        const startTime = performance.now();
        await sleep(60);
        for (let index = 0; index < 5; index++)
          tracer().startSpan('SELECT', { kind: SpanKind.CLIENT, attributes }).end();
        tracer().startSpan('wait for connection', { startTime }).end();
      }),
    );
    expect(namesIn(trace).slice(0, 3)).toEqual(['list', 'wait for connection', 'SELECT']);
    expect(trace.tree()).toBe(`list${'\n  SELECT'.repeat(5)}`);
    expect(findingsIn(trace)).toMatchObject([{ kind: 'repeated', count: 5 }, { kind: 'waited' }]);
  });

  test('the line that made a request, and a block that ends only with the callback', async () => {
    const { origin } = await serve((_request, response) => response.end());
    const trace = await captureTrace(() =>
      work('report', async () => {
        await fetch(origin);
        const start = process.cpuUsage();
        while (process.cpuUsage(start).user < 200_000) pbkdf2Sync('a', 'b', 1000, 32, 'sha256');
      }),
    );
    expect(trace.find('GET').attributes['code.file.path']).toBe(fileURLToPath(import.meta.url));
    const blocks = trace.findings.filter(({ kind }) => kind === 'blocked');
    expect(blocks.map(({ span }) => span.parentSpanContext)).toContain(trace.find('report').spanContext());
    expect(trace.tree()).toBe('report\n  GET\n    GET');
  });

  test('the line that awaits a lazy query, also outside any span', async () => {
    const { origin } = await serve((_request, response) => response.end());
    // As an ORM's query, it is sent by `then`, on a stack that has nothing of the app's.
    const makeQuery = runInThisContext('(url) => ({ then: (resolve) => fetch(url).then(resolve) })');
    const trace = await captureTrace(async () => {
      await makeQuery(origin);
    });
    expect(trace.find('GET').attributes['code.file.path']).toBe(fileURLToPath(import.meta.url));
  });

  test('spans that end after the callback, and a mark on those that do not', async () => {
    let forgotten;
    const trace = await captureTrace(() => {
      work('late', () => sleep(5).then(() => work('later')));
      forgotten = tracer().startSpan('forgotten');
    });
    forgotten.end();
    expect(trace.tree()).toBe('late\n  later\nforgotten (still open)');
  });

  test('all of 100,000 spans, side by side or in one chain', async () => {
    const wide = await captureTrace(() => {
      for (let index = 0; index < 100_000; index++) work('one');
    });
    expect(wide.tree()).toBe(Array(100_000).fill('one').join('\n'));
    expect(() => wide.find('two')).toThrow(/^(.*\n){101}… and 99,900 spans more$/);
    const deep = await captureTrace(() => {
      let span = tracer().startSpan('link').close();
      for (let index = 1; index < 100_000; index++) span = span.child('link').close();
    });
    const lines = deep.tree().split('\n');
    expect([namesIn(deep).length, lines.length]).toEqual([100_000, 100_000]);
    expect(lines.at(-1)).toBe(`${' '.repeat(80)}[99999] link`);
  });
});

describe('whose spans it sees', () => {
  test('those of root spans, of other parents, and of a thenable that starts late', async () => {
    const trace = await captureTrace(() => {
      work('first', () => startActiveSpan('second', { root: true }, () => work('under')));
      tracer().startSpan('third', {}, ROOT_CONTEXT).end();
      startActiveSpan('message', { kind: SpanKind.CONSUMER, parent: extract({}) }, () => work('handled'));
      return { then: (resolve) => work('lazy', () => resolve()) };
    });
    expect(trace.tree()).toBe('first\nsecond\n  under\nthird\nmessage\n  handled\nlazy');
  });

  test('an inner capture has its own, and the outer one has all', async () => {
    const outer = await captureTrace(() =>
      work('outer', async () => {
        const span = getActiveSpan();
        const [inner] = await Promise.all([captureTrace(() => work('inner')), work('beside')]);
        expect(getActiveSpan()).toBe(span);
        return inner;
      }),
    );
    expect(outer.result.tree()).toBe('inner');
    expect(outer.tree()).toBe('outer\n  inner\n  beside');
  });

  test('a message is followed by its headers or by a link, wherever it is handled', async () => {
    const { promise, resolve } = deferred();
    const handled = promise.then((headers) => {
      startActiveSpan('one', { parent: extract(headers) }, () => {});
      startActiveSpan('batch', { links: [{ context: traceApi.getSpanContext(extract(headers)) }] }, () => {});
      work('unrelated');
    });
    const trace = await captureTrace(() => work('send', () => resolve(inject()) ?? handled));
    expect(trace.tree()).toBe('send\n  one\nbatch');
  });

  test('concurrent captures of one server, which one of them started, see only their own requests', async () => {
    const started = deferred();
    const done = deferred();
    const starter = captureTrace(async () => {
      started.resolve(
        await serve(async ({ url }, response) => {
          await sleep(2);
          startActiveSpan(`job ${url}`, { root: true }, () => {});
          response.end();
        }),
      );
      await done.promise;
    });
    const { origin } = await started.promise;
    const get = (index) => (index % 2 ? ask(`${origin}/${index}`) : fetch(`${origin}/${index}`));
    const captures = Array.from({ length: 10 }, (_, index) => captureTrace(() => get(index)));
    await Promise.all([get(10), get(11)]);
    const traces = await Promise.all(captures);
    done.resolve();
    expect(traces.map((trace) => trace.tree())).toEqual(
      traces.map((_, index) => `GET\n  GET\njob /${index}`),
    );
    expect((await starter).tree()).toBe('');
  });

  test('none that start after it has returned', async () => {
    const { promise, resolve } = deferred();
    const trace = await captureTrace(() => ({ later: work('a', () => [promise.then(() => work('b'))]) }));
    const next = await captureTrace(() => resolve() ?? trace.result.later[0]);
    expect([trace.tree(), next.tree()]).toEqual(['a', '']);
  });
});

function deferred() {
  let resolve;
  const promise = new Promise((given) => {
    resolve = given;
  });
  return { promise, resolve };
}

test('the same work gives the same tree, in whatever order concurrent siblings ran', async () => {
  const step = (name, below) => work(name, () => sleep(1).then(() => work(below)));
  const treeOf = async (...steps) =>
    (
      await captureTrace(() => work('request', () => Promise.all(steps.map((names) => step(...names)))))
    ).tree();
  const steps = [
    ['load', 'x'],
    ['load', 'y'],
    ['check', 'z'],
  ];
  expect(await treeOf(...steps)).toBe(await treeOf(...steps.toReversed()));
  expect((await captureTrace(() => [work('b'), work('a')])).tree()).toBe('b\na');
});

test('a block directly in the callback is found, and prints in a few lines', async () => {
  const { findings } = await captureTrace(async function render() {
    await sleep(20);
    pbkdf2Sync('', '', 1e6, 32, 'sha256');
  });
  expect(findings).toMatchObject([
    { kind: 'blocked', message: expect.stringMatching(/in render\(\): .*capture-trace/) },
  ]);
  expect(findings[0].span.name).toBe('event loop blocked');
  expect(inspect(findings, { depth: null }).split('\n').length).toBeLessThan(12);
});

test('of 1,000 captures at once, each has its own spans', async () => {
  const names = Array.from({ length: 1000 }, (_, index) => `work ${index}`);
  const traces = await Promise.all(
    names.map((name) => captureTrace(() => work(name, () => sleep(1).then(() => work('inner'))))),
  );
  expect(traces.map(namesIn)).toEqual(names.map((name) => [name, 'inner']));
});
