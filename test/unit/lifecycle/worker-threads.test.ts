// What a parent thread does for its workers' queues. `test/ecosystem/signals` has Piscina and the preload.
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';

const IMPORTS = `import { once } from 'node:events'; import { isMainThread, parentPort, Worker } from 'node:worker_threads';`;
const SLEEP = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)';

/** The URL of a server that says how many requests `collector` has had. */
async function countingServer(collector) {
  const server = createServer((_request, response) => response.end(String(collector.requests.length)));
  return `http://127.0.0.1:${await listen(server)}`;
}

/** Runs `inWorker`, and then `inParent` while the worker sleeps. Both threads have the same set-up. */
async function play(inWorker, inParent, options = {}) {
  const collector = await startCollector();
  const body = `
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      await new Promise((resolve) => worker.once('message', resolve));
      ${inParent};
    } else {
      ${inWorker};
      parentPort.postMessage('done');
      ${SLEEP};
    }`;
  return { ...(await run(IMPORTS + app(collector.url, body, options))), collector };
}

test('the parent sends only what the worker has not, as the worker would have', async () => {
  const span = `(await import('tracehost')).startActiveSpan('same', { attributes: { list: [1, 2] }, startTime: 1e12 }, (scope) => scope.span.addEvent('event', 1e12).end(2e12))`;
  const { collector, stderr } = await play(
    `${span}; await forceFlush(); ${span}`,
    'await worker.terminate()',
    {
      provider: `resource: { isMainThread }, idGenerator: { generateTraceId: () => '1'.repeat(32), generateSpanId: () => '2'.repeat(16) }`,
    },
  );
  expect([collector.requests.length, stderr]).toEqual([2, '']);
  expect(collector.requests[1].decoded).toEqual(collector.requests[0].decoded);
});

test.each(['forceFlush', 'shutdown'])(
  "the parent's %s() covers a sleeping worker's spans",
  async (method) => {
    const { collector } = await play(
      'end(3)',
      `await provider.${method}(); process.kill(process.pid, 'SIGKILL')`,
    );
    expect(collector.names()).toEqual(['span0', 'span1', 'span2']);
  },
);

test('a burst in a worker whose event loop never turns arrives once', async () => {
  const { collector, stderr } = await play('end(20_000)', 'await worker.terminate()');
  expect([collector.spans.length, new Set(collector.names()).size, stderr]).toEqual([20_000, 20_000, '']);
});

const WRAPPED = 'new BatchSpanProcessor({ export: (spans, done) => exporter.export(spans, done) })';

test.each([
  ['a wrapped exporter', 'await worker.terminate()', { processor: WRAPPED }],
  ['a wrapped exporter, at process.exit()', 'process.exit()', { processor: WRAPPED }],
  [
    "headers that are not the parent's",
    'await worker.terminate()',
    { exporter: 'headers: { tenant: String(isMainThread) }' },
  ],
])("with %s, the parent sends none of a worker's spans, and reports them", async (_name, ending, options) => {
  const { collector, stderr } = await play('end(3)', ending, options);
  expect(collector.spans).toEqual([]);
  expect(stderr).toMatch(
    /^tracehost: Lost 3 spans because the process ended first: a worker thread was stopped[^\n]*\n$/,
  );
});

test('a worker that sleeps between its tasks, and has no stand-in, sends with a later span', async () => {
  const tasks = `end(1, 'early'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1600); end(1, 'late')`;
  const { collector, stderr } = await play(tasks, 'await worker.terminate()', {
    processor: WRAPPED,
    provider: 'exitTimeoutMillis: 20_000',
  });
  expect([collector.names(), stderr]).toEqual([['early0', 'late0'], '']);
});

test('a worker that falls asleep after its delay has passed has sent nothing that its parent sends again', async () => {
  const collector = await startCollector(() => new Promise((resolve) => setTimeout(resolve, 100, 200)));
  // It sleeps as soon as the collector has a request, so it could not read the answer to one of its own.
  const body = `
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      await once(worker, 'message');
      worker.postMessage('go');
      await once(worker, 'message');
      await worker.terminate();
    } else {
      end(1, 'first');
      parentPort.postMessage('ready');
      await once(parentPort, 'message');
      end(600);
      while ((await (await fetch('${await countingServer(collector)}')).json()) === 0);
      parentPort.postMessage('done');
      ${SLEEP};
    }`;
  const { stderr } = await run(IMPORTS + app(collector.url, body));
  const names = collector.requests.flatMap(({ spans }) => spans.map(({ name }) => name));
  expect([names.length, new Set(names).size, stderr]).toEqual([601, 601, '']);
});

test("a worker's flush covers the spans that its parent has taken over", async () => {
  const collector = await startCollector(() => new Promise((resolve) => setTimeout(resolve, 500, 200)));
  const body = `
    if (isMainThread) {
      await once(new Worker(new URL(import.meta.url)), 'message');
      process.kill(process.pid, 'SIGKILL');
    } else {
      end(3);
      while (processor.stats().pending > 0) await sleep(10);
      await forceFlush();
      parentPort.postMessage('flushed');
    }`;
  const processor = 'new BatchSpanProcessor(exporter, { scheduledDelayMillis: isMainThread ? 1e6 : 1500 })';
  await run(IMPORTS + app(collector.url, body, { processor }));
  expect(collector.names()).toEqual(['span0', 'span1', 'span2']);
});

test("a slow answer to a worker's flush does not make its parent send the same spans", async () => {
  const collector = await startCollector(() => new Promise((resolve) => setTimeout(resolve, 6500, 200)));
  const body = 'if (isMainThread) new Worker(new URL(import.meta.url)); else { end(2); await forceFlush(); }';
  const { stderr } = await run(IMPORTS + app(collector.url, body));
  expect([collector.requests.map(({ spans }) => spans.length), stderr]).toEqual([[2], '']);
});

test('a worker sends by itself while its parent is blocked', async () => {
  const collector = await startCollector();
  const body = `
    if (isMainThread) {
      new Worker(new URL(import.meta.url));
      ${SLEEP};
    } else {
      end(2);
      while (processor.stats().pending > 0) await sleep(10);
      process.kill(process.pid, 'SIGKILL');
    }`;
  await run(IMPORTS + app(collector.url, body));
  expect(collector.names()).toEqual(['span0', 'span1']);
});

test("a worker sends by itself after its parent's shutdown", async () => {
  const collector = await startCollector();
  const body = `
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      await once(worker, 'message');
      await provider.shutdown();
      worker.postMessage('go');
    } else {
      end(1, 'before');
      parentPort.postMessage('ready');
      await once(parentPort, 'message');
      end(1, 'after');
      while (processor.stats().pending > 0) await sleep(10);
    }`;
  const { stderr } = await run(IMPORTS + app(collector.url, body));
  expect([collector.names(), stderr]).toEqual([['before0', 'after0'], '']);
});

test("the spans of a worker's worker outlast both", async () => {
  const collector = await startCollector();
  // The one in the middle reads its messages in one more turn of its event loop.
  const body = `
    const { workerData: depth } = await import('node:worker_threads');
    const worker = depth === 2 ? end(3) : new Worker(new URL(import.meta.url), { workerData: depth + 1 });
    if (worker) await once(worker, 'message');
    if (isMainThread) await worker.terminate();
    else {
      await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
      parentPort.postMessage('done');
      ${SLEEP};
    }`;
  const { stderr } = await run(IMPORTS + app(collector.url, body));
  expect([collector.names(), stderr]).toEqual([['span0', 'span1', 'span2'], '']);
});

test("a worker's flush does not wait for a blocked parent that has delivered what it took over", async () => {
  const collector = await startCollector();
  // The parent's own timer is shorter than its sleep, so it fires first.
  const body = `
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      while (processor.stats().exported === 0) await sleep(10);
      await sleep(300);
      const done = new Int32Array(new SharedArrayBuffer(4));
      worker.postMessage(done);
      Atomics.wait(done, 0, 0);
    } else {
      end(1, 'taken');
      const [done] = await once(parentPort, 'message');
      end(1, 'own');
      await forceFlush();
      Atomics.store(done, 0, 1);
      Atomics.notify(done, 0);
    }`;
  const processor = 'new BatchSpanProcessor(exporter, { scheduledDelayMillis: 1e6 })';
  const { stderr } = await run(IMPORTS + app(collector.url, body, { processor }));
  expect([collector.names(), stderr]).toEqual([['taken0', 'own0'], '']);
});

const UNFINISHED = `const tracer = provider.getTracer('test'); tracer.startActiveSpan('open', () => end(2))`;
const TAIL = 'new TailSamplingProcessor(new BatchSpanProcessor(exporter))';

test.each([
  ['its open span', 'await worker.terminate()', {}, '1 span'],
  ['its open span, at process.exit()', 'process.exit()', {}, '1 span'],
  ['what its tail sampler holds', 'await worker.terminate()', { processor: TAIL }, '3 spans'],
])('of a worker that is stopped, the parent reports %s', async (_name, ending, options, lost) => {
  const { stderr } = await play(UNFINISHED, ending, options);
  expect(stderr).toBe(
    `tracehost: Lost ${lost} because the process ended first: a worker thread was stopped while they were open, or held by a tail sampler.\n`,
  );
});

test('a worker that ends by itself leaves its open spans to its own settings', async () => {
  const collector = await startCollector();
  const body = `if (isMainThread) new Worker(new URL(import.meta.url)); else { ${UNFINISHED}; }`;
  const { stderr } = await run(IMPORTS + app(collector.url, body, { provider: 'endOpenSpans: false' }));
  expect([collector.names(), stderr]).toEqual([['span0', 'span1'], '']);
});
