// What a worker does beside processing, jobs that come again, and BullMQ's own telemetry option.
import { SpanKind } from '@opentelemetry/api';
import { describe, expect, inject, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { checkSpansAreSound } from '../suite/checks.ts';
import { compareVersions } from '../suite/folders.mjs';
import { copiesOf, node, play } from '../suite/play.ts';
import { orphansOf, spansIn } from '../suite/spans.ts';

const oneJob = (queue) => [`send ${queue}`, `  process ${queue}`];
const isTheirs = ({ scope }) => scope.name === 'bullmq-otel';

describe.each(copiesOf('bullmq'))('$title', (copy) => {
  const atLeast = (version) => compareVersions(copy.version, version) >= 0;
  const played = () => play(copy, node(copy.major, 'workers.cjs'));
  const tree = async (name) => treeOf(spansIn((await played()).spans, name));
  const named = async (name) => (await played()).spans.filter((span) => span.name === name);

  checkSpansAreSound(played);

  test('no case fails', async () => {
    expect(Object.entries((await played()).output).filter(([, result]) => result?.error)).toEqual([]);
  });

  test("an idle worker makes no spans, and the only other traces are the app's", async () => {
    expect(await tree('idle')).toEqual([]);
    expect(orphansOf((await played()).spans.filter((span) => !isTheirs(span)))).toEqual([
      'STRLEN',
      'after disable()',
      'heard of a stalled job',
      ...(atLeast('5.81') ? ['process omitted'] : []),
      ...Array(3).fill('process repeats'),
    ]);
  });

  test.each(['locks', 'stalled', 'events'])('%s add nothing to the trace of a job', async (name) => {
    expect(await tree(name)).toEqual(oneJob(name));
  });

  test("the span of processing has the job's name, id and attempts", async () => {
    const [span] = await named('process locks');
    expect(span.kind - 1).toBe(SpanKind.CONSUMER);
    expect(span.attributes).toEqual({
      'messaging.system': 'bullmq',
      'messaging.operation.name': 'process',
      'messaging.operation.type': 'process',
      'messaging.destination.name': 'locks',
      'messaging.message.id': '1',
      'server.address': '127.0.0.1',
      'server.port': inject('ports').redis,
      'bullmq.job.name': 'job',
      'bullmq.job.attempts.made': 0,
    });
  });

  test('each run of a repeatable job is a trace of its own', async () => {
    expect(new Set((await named('process repeats')).map(({ traceId }) => traceId)).size).toBe(3);
  });

  test.runIf(!atLeast('6'))('a job with the repeat option keeps its key, and gets no context', async () => {
    const { isSame, stored } = (await played()).output['repeat option'];
    expect(isSame).toBe(true);
    expect(JSON.parse(stored)).toHaveProperty('repeat');
    expect(stored).not.toContain('traceparent');
  });

  test("what a sandbox asks of its worker is not put under the sandbox's first job", async () => {
    expect(await tree('sandbox')).toEqual([...oneJob('sandbox'), ...oneJob('sandbox')]);
  });

  test('baggage reaches the processor, and so does the decision not to sample', async () => {
    expect((await played()).output).toMatchObject({ baggage: 'gold', unsampled: 'ef'.repeat(16) });
    expect(await named('process unsampled')).toEqual([]);
  });

  test.runIf(atLeast('6'))('node-redis serves as well as ioredis', async () => {
    expect(await tree('node-redis')).toEqual([...oneJob('node-redis'), '    GET']);
  });

  if (!atLeast('5.81')) return;

  test('omitContext is followed', async () => {
    expect(await tree('omitted')).toEqual(['send omitted']);
  });

  test("propagateTo knows the host in a connection's URL", async () => {
    expect(await tree('url')).toEqual([...oneJob('url'), '    inside']);
  });

  test.each([
    ['both', 'bullmq-otel', 'bullmq-otel'],
    ['the queue', 'bullmq-otel', 'tracehost/bullmq'],
    ['the worker', 'tracehost/bullmq', 'bullmq-otel'],
  ])('with the telemetry option on %s, each side has one span', async (side, sending, processing) => {
    const spans = spansIn((await played()).spans, `rival on ${side}`);
    const ofKind = (kind) => spans.filter((span) => span.kind - 1 === kind);
    expect(ofKind(SpanKind.PRODUCER)).toMatchObject([{ scope: { name: sending } }]);
    expect(ofKind(SpanKind.CONSUMER)).toMatchObject([
      { scope: { name: processing }, parentSpanId: ofKind(SpanKind.PRODUCER)[0].spanId },
    ]);
    expect(spans.filter(({ name }) => name === 'inside')).toMatchObject([
      { parentSpanId: ofKind(SpanKind.CONSUMER)[0].spanId },
    ]);
  });
});
