import { expect, onTestFinished, test, vi } from 'vitest';
import { TRACE_ID } from '../../support/headers.ts';
import { warnings } from '../../support/tracing.ts';
import { exportingTo } from './support/exporting.ts';
import { startJaeger } from './support/jaeger.ts';

const SPANS_PER_PHASE = 1000;

/** Ends spans without a pause while Jaeger runs, is stopped by `signal`, is down, and runs again. */
async function restartUnderLoad(signal, protocol, processorOptions = {}) {
  const jaeger = await startJaeger({ storage: 'badger' });
  const { provider, processor, endSpan } = exportingTo(jaeger.urlFor(protocol), {
    exporter: { protocol },
    processor: { maxExportBatchSize: 50, ...processorOptions },
  });
  const ended = [];
  const load = setInterval(() => {
    for (let count = 0; count < 10; count++) {
      ended.push(`span ${ended.length}`);
      endSpan(ended.at(-1));
    }
  }, 10);
  onTestFinished(() => clearInterval(load));
  const grown = (counter) => {
    const target = processor.stats()[counter] + SPANS_PER_PHASE;
    return vi.waitUntil(() => processor.stats()[counter] >= target, { timeout: 30_000 });
  };

  await grown('exported');
  await jaeger.stop(signal);
  await grown('received');
  await jaeger.start();
  await grown('exported');
  clearInterval(load);
  await provider.forceFlush();

  // A set, since a batch whose answer was lost is sent again.
  const stored = new Set((await jaeger.readTrace(TRACE_ID)).map(({ name }) => name));
  return { ended, missing: ended.filter((name) => !stored.has(name)), stats: processor.stats() };
}

test.each([
  ['SIGTERM', 'http/protobuf'],
  ['SIGKILL', 'http/protobuf'],
  ['SIGTERM', 'grpc'],
  ['SIGKILL', 'grpc'],
])('every span is read back after Jaeger restarts from %s under load, over %s', async (signal, protocol) => {
  const { ended, missing, stats } = await restartUnderLoad(signal, protocol);
  expect(missing).toEqual([]);
  expect(stats).toMatchObject({ received: ended.length, exported: ended.length, pending: 0, dropped: 0 });
});

test('when the queue overflows during a restart, the spans missing from Jaeger are those counted', async () => {
  const { ended, missing, stats } = await restartUnderLoad('SIGTERM', 'http/protobuf', {
    maxQueueSize: SPANS_PER_PHASE / 2,
  });
  expect(missing.length).toBeGreaterThan(0);
  expect(stats).toMatchObject({
    received: ended.length,
    exported: ended.length - missing.length,
    pending: 0,
    dropped: missing.length,
    droppedBy: { queueFull: missing.length },
  });
  expect(warnings()).toContainEqual(expect.stringMatching(/Lost .* queue was full/));
});
