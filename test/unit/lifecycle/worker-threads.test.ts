// What a parent thread does for its workers' queues. `test/ecosystem/signals` has Piscina and the preload.
import { expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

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
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    }`;
  const imports = `import { isMainThread, parentPort, Worker } from 'node:worker_threads';`;
  return { ...(await run(imports + app(collector.url, body, options))), collector };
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
