// A producer and a consumer in two processes: the trace goes with each message, and with nothing else.
import { randomUUID } from 'node:crypto';
import { SpanKind } from '@opentelemetry/api';
import { describe, expect, test } from 'vitest';
import { checkSpansAreSound } from './checks.ts';
import { COPIES, node, run, shared, succeeded } from './play.ts';
import { labelOf, orphansOf, spansIn, tagsOf } from './spans.ts';

const CARRIED = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8) };
const TRACEPARENT = `00-${CARRIED.traceId}-${CARRIED.spanId}-01`;

const BAD_HEADERS = {
  missing: null,
  empty: { traceparent: '' },
  malformed: { traceparent: 'nonsense', tracestate: '=,=', baggage: '%;;=' },
  zeros: { traceparent: `00-${'0'.repeat(32)}-${'0'.repeat(16)}-01` },
  huge: { traceparent: TRACEPARENT.padEnd(20_000, '1'), baggage: 'a=b,'.repeat(5000) },
};

const withoutHeaders = (tags) => Object.fromEntries(tags.map((tag) => [tag, null]));
// OTLP counts kinds from 1.
const isKind = (kind) => (span) => span.kind - 1 === kind;
const idsOf = ({ traceId, spanId }) => ({ traceId, spanId });
const parentOf = ({ traceId, parentSpanId }) => ({ traceId, spanId: parentSpanId });

/** Runs the producers, and then a consumer of all that they sent. */
async function exchange(copy, [first, ...others], consumerTracer) {
  const name = `queue-${randomUUID()}`;
  const peer = async (role) =>
    succeeded(await run(copy, node(copy.major, 'queue-peer.cjs', JSON.stringify({ name, ...role }))));
  // The first one makes the queue.
  const producers = [await peer(first), ...(await Promise.all(others.map(peer)))];
  expect(producers.flatMap(({ output }) => output.errors)).toEqual([]);
  const tags = producers.flatMap(({ output }) => output.tags);
  const consumer = await peer({ tracer: consumerTracer, expects: tags.length });
  const spans = [...producers, consumer].flatMap((each) => each.spans);
  return { name, tags, producers, consumer, spans };
}

/** The one span that sent a message. */
function senderOf({ spans }, tag) {
  const senders = spansIn(spans, tag).filter(isKind(SpanKind.PRODUCER));
  expect(senders, `the producer's spans of ${tag}`).toHaveLength(1);
  return senders[0];
}

/** The span in which a message's handler made its first query. */
function handlerOf({ spans }, tag) {
  const query = spans.find((span) => labelOf(span) === `GET ${tag}`);
  const handler = spans.find(({ spanId }) => spanId === query?.parentSpanId);
  expect(handler?.kind - 1, `the kind of the span that handled ${tag}`).toBe(SpanKind.CONSUMER);
  return handler;
}

function expectNewTrace(played, tag) {
  const handler = handlerOf(played, tag);
  expect(handler.parentSpanId, `the parent of ${tag}`).toBeFalsy();
  const inTrace = played.spans.filter(({ traceId }) => traceId === handler.traceId);
  expect(inTrace.map(labelOf).sort()).toEqual([`EXISTS ${tag}`, `GET ${tag}`, handler.name].sort());
}

function checkQueue(copy) {
  const { system, rivalScope } = copy.expected.queue;
  const tags = tagsOf('message');
  const producers = [
    { tracer: 'ours', messages: { ...withoutHeaders(tags), carried: { traceparent: TRACEPARENT } } },
    { tracer: 'none', messages: BAD_HEADERS, sendsOddities: true },
    { tracer: 'ours', options: { propagateTo: ['127.0.0.1'] }, messages: { listed: null } },
    { tracer: 'ours', options: { propagateTo: ['other.invalid'] }, messages: { unlisted: null } },
    { tracer: 'ours', baggage: 'region=north', messages: { lazy: null, plan: { baggage: 'plan=gold' } } },
    ...(rivalScope ? [{ tracer: 'rival', messages: { theirs: null } }] : []),
  ];
  const played = () => shared(copy, 'queue', () => exchange(copy, producers, 'ours'));

  test("each of 50 concurrent messages is one trace, with the consumer's queries and log line", async () => {
    const all = await played();
    for (const tag of tags) {
      const [sender, handler] = [senderOf(all, tag), handlerOf(all, tag)];
      const under = ({ spanId }) => all.spans.filter((span) => span.parentSpanId === spanId);
      expect(spansIn(all.spans, tag)).toHaveLength(4);
      expect(under(sender)).toEqual([handler]);
      expect(under(handler).map(labelOf).sort()).toEqual([`EXISTS ${tag}`, `GET ${tag}`]);
      expect(all.consumer.output.lines.filter(({ msg }) => msg === tag)).toMatchObject([
        { trace_id: sender.traceId, span_id: handler.spanId },
      ]);
    }
  });

  test('both spans name the system and the operation', async () => {
    const all = await played();
    const spans = { send: senderOf(all, tags[0]), process: handlerOf(all, tags[0]) };
    for (const [operation, span] of Object.entries(spans))
      expect(span).toMatchObject({
        scope: { name: `tracehost/${copy.name}` },
        attributes: { 'messaging.system': system, 'messaging.operation.type': operation },
      });
    expect(spans.process.name).toBe(`process ${all.name}`);
  });

  test('each payload arrives once, as it was sent', async () => {
    const { tags: sent, consumer } = await played();
    expect(consumer.output.payloads.toSorted()).toEqual(sent.map((tag) => `${tag} hunter2`).sort());
  });

  checkSpansAreSound(played);

  test('a message with a missing, huge or malformed context is handled in a new trace', async () => {
    const all = await played();
    for (const tag of all.producers[1].output.tags) expectNewTrace(all, tag);
  });

  test('a message that already carries a context keeps it', async () => {
    expect(parentOf(handlerOf(await played(), 'carried'))).toEqual(CARRIED);
  });

  test("the context's baggage reaches the handler, and does not take the place of a message's own", async () => {
    const { lazy, plan } = (await played()).consumer.output.baggages;
    expect([lazy, plan]).toEqual([['region'], expect.arrayContaining(['plan'])]);
  });

  test("a lazy query that the handler returns is under the handler's span", async () => {
    const all = await played();
    expect(parentOf(handlerOf(all, 'lazy'))).toEqual(idsOf(senderOf(all, 'lazy')));
  });

  test('propagateTo governs the broker by its host', async () => {
    const all = await played();
    expect(parentOf(handlerOf(all, 'listed'))).toEqual(idsOf(senderOf(all, 'listed')));
    expect(senderOf(all, 'unlisted').status?.code).toBeFalsy();
    expectNewTrace(all, 'unlisted');
  });

  test('connecting, polling and idling make no spans, in the trace that started the consumer or outside', async () => {
    const { consumer, producers, tags: sent } = await played();
    expect(spansIn(consumer.spans, 'start')).toEqual([]);
    // Each message has its own span and two queries.
    expect(consumer.spans).toHaveLength(1 + 3 * sent.length);
    expect(orphansOf(producers[0].spans)).toEqual([]);
  });

  if (!rivalScope) return;

  test(`we read the context that ${rivalScope} sends`, async () => {
    const all = await played();
    const sender = senderOf(all, 'theirs');
    expect(sender.scope.name).toBe(rivalScope);
    expect(parentOf(handlerOf(all, 'theirs'))).toEqual(idsOf(sender));
  });

  test(`${rivalScope} reads the context that we send`, async () => {
    const all = await exchange(copy, [{ tracer: 'ours', messages: { ours: null } }], 'rival');
    const sender = senderOf(all, 'ours');
    const handlers = all.consumer.spans.filter(isKind(SpanKind.CONSUMER));
    expect(sender.scope.name).toBe(`tracehost/${copy.name}`);
    expect(handlers.map((span) => [span.scope.name, parentOf(span)])).toEqual([[rivalScope, idsOf(sender)]]);
  });
}

for (const copy of COPIES)
  describe(copy.title, () => (copy.expected.queue ? checkQueue(copy) : void test.skip('is no queue')));
