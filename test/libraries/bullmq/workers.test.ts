// What a worker does beside processing, jobs that come again, and BullMQ's own telemetry option.
import { SpanKind } from '@opentelemetry/api';
import { describe, expect, inject, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { checkSpansAreSound } from '../suite/checks.ts';
import { compareVersions } from '../suite/folders.mjs';
import { NO_ROOM } from '../suite/no-room.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { orphansOf, spansIn } from '../suite/spans.ts';

const oneJob = (queue) => [`send ${queue}`, `  process ${queue}`];
const isTheirs = ({ scope }) => scope.name === 'bullmq-otel';

describe.each(copiesOf('bullmq'))('$title', (copy) => {
  const atLeast = (version) => compareVersions(copy.version, version) >= 0;
  const played = () => play(copy, node(copy.major, 'workers.cjs'));
  const tree = async (name) => treeOf(spansIn((await played()).spans, name));
  const named = async (name) => (await played()).spans.filter((span) => span.name === name);

  checkSpansAreSound(played);

  test('a job takes at most 1 KB of baggage', async () => {
    const { output } = await play(copy, withAuto(copy.major, 'baggage.cjs'), { stderr: NO_ROOM });
    expect(output).toEqual({ traceparent: expect.any(String), baggage: 'plan=gold' });
  });

  test('no case fails', async () => {
    expect(Object.entries((await played()).output).filter(([, result]) => result?.error)).toEqual([]);
  });

  test("an idle worker makes no spans, and the only other traces are the app's", async () => {
    expect(await tree('idle')).toEqual([]);
    expect(orphansOf((await played()).spans.filter((span) => !isTheirs(span)))).toEqual([
      'STRLEN',
      'after disable()',
      ...(atLeast('6') ? ['heard from the relay'] : []),
      'heard of a stalled job',
      'process off',
      'process off',
      ...(atLeast('5.81') ? ['process omitted'] : []),
      ...Array(3).fill('process repeats'),
      ...(atLeast('5.81') ? [] : ['process stalled']),
    ]);
  });

  test.each(['locks', 'events'])('%s add nothing to the trace of a job', async (name) => {
    expect(await tree(name)).toEqual(oneJob(name));
  });

  test('a job that the app fetches has a span with a link, and stalling adds nothing', async () => {
    // The first versions do not tell a job that has stalled from one that was put back.
    const handled = atLeast('5.81') ? oneJob('stalled') : ['send stalled'];
    expect(await tree('stalled')).toEqual(['receive stalled', ...handled]);
    const [[{ links }], [{ spanId }]] = [await named('receive stalled'), await named('send stalled')];
    expect(links).toMatchObject([{ spanId }]);
  });

  test('a job that puts itself off starts a new, linked trace at each later run', async () => {
    const [[{ spanId }], runs] = [await named('send off'), await named('process off')];
    expect(new Set(runs.map(({ traceId }) => traceId)).size).toBe(3);
    expect(runs).toMatchObject([{ parentSpanId: spanId }, { links: [{ spanId }] }, { links: [{ spanId }] }]);
  });

  test("a job that is sent on with its own options gets the new sender's context", async () => {
    expect(await tree('sent on')).toEqual([
      ...oneJob('first'),
      ...oneJob('next').map((line) => `    ${line}`),
    ]);
  });

  test.runIf(atLeast('6'))(
    'on PostgreSQL, jobs keep their context, and starting up makes no spans',
    async () => {
      expect(await tree('postgres')).toEqual([...oneJob('postgres'), '    inside']);
      for (const [{ attributes }] of [await named('send postgres'), await named('process postgres')])
        expect(attributes).toMatchObject({
          'server.address': '127.0.0.1',
          'server.port': inject('ports').postgres,
        });
    },
  );

  test.runIf(atLeast('6'))('a relay polls outside the request that made it', async () => {
    // Subscribing and publishing are the request's own.
    expect(await tree('relay')).toHaveLength(2);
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

  test("a sandbox works under each job's span, and what it asks of its worker is not put under its first job", async () => {
    const job = [...oneJob('sandbox'), '    in sandbox'];
    expect(await tree('sandbox')).toEqual([...job, ...job]);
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
