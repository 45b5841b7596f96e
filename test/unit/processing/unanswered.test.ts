// A request that was written whole and got no answer may have arrived, so it is not repeated without end.
import { SimpleSpanProcessor } from 'tracehost';
import { expect, test, vi } from 'vitest';
import { startCollector } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { exportingTo } from '../../support/exporting.ts';
import { endSpans, warnings } from '../../support/tracing.ts';

/** A receiver that takes every request, and does `silence` to it until it recovers. */
async function setUp(silence, queue = {}) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  let answer = silence;
  const collector = await startCollector(() => answer);
  const sent = () => collector.requests.map(({ spans }) => spans.map(({ name }) => name).join());
  /** With no timer left, neither a time-out nor a retry is still to come. */
  const expectSent = (names) =>
    eventually(() => {
      // In small steps, so that a request is written before it times out.
      vi.advanceTimersByTime(50);
      expect([sent(), vi.getTimerCount()]).toEqual([names, 0]);
    });
  const recover = () => {
    answer = 200;
  };
  const tracing = exportingTo(collector, { Processor: SimpleSpanProcessor, timeoutMillis: 2000, queue });
  return { ...tracing, collector, expectSent, recover };
}

test.each(['hang', 'reset'])(
  'after a %s it is sent twice, later spans are still sent, and an answer releases it',
  async (silence) => {
    const { tracer, processor, collector, expectSent, recover } = await setUp(silence);
    tracer.startSpan('first').end();
    await expectSent(['first', 'first']);
    tracer.startSpan('second').end();
    await expectSent(['first', 'first', 'second', 'second']);
    recover();
    tracer.startSpan('third').end();
    await eventually(() => expect(processor.stats()).toMatchObject({ exported: 3, dropped: 0 }));
    expect(collector.names()).toEqual(['third', 'first', 'second']);
  },
);

test('a flush sends it once more, and does not wait beyond that', async () => {
  const { tracer, provider, processor, expectSent } = await setUp('hang');
  tracer.startSpan('first').end();
  await expectSent(['first', 'first']);
  await provider.forceFlush({ timeoutMillis: 0 });
  await expectSent(['first', 'first', 'first']);
  expect(processor.stats()).toMatchObject({ pending: 1, dropped: 0 });
});

test('it makes way first when the queue is full, under a cause of its own', async () => {
  const { tracer, provider, processor, collector, expectSent, recover } = await setUp('hang', {
    maxQueueSize: 3,
  });
  tracer.startSpan('first').end();
  await expectSent(['first', 'first']);
  recover();
  endSpans(tracer, 5);
  await provider.forceFlush();
  expect(processor.stats().droppedBy).toEqual({ unconfirmed: 1, queueFull: 1 });
  expect(collector.names()).toEqual(['span0', 'span1', 'span2', 'span3']);
  expect(warnings().join()).toContain('had been sent without an answer: maxQueueSize is 3.');
});
