// What AWS spans say, and the context in SQS and SNS messages.
import { randomUUID } from 'node:crypto';
import { describe, expect, inject, test } from 'vitest';
import { NO_ROOM } from '../suite/no-room.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { orphansOf, spansIn } from '../suite/spans.ts';

const OWN = { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01` };
/** As OTLP numbers them. */
const [CLIENT, PRODUCER] = [3, 4];

const callIn = (spans, scenario) => spansIn(spans, scenario).find(({ name }) => /^S[QN]S\./.test(name));

for (const copy of copiesOf('aws-sdk').filter(({ isOldest, isNewest }) => isOldest || isNewest))
  describe(copy.title, () => {
    const sent = (options) =>
      play(copy, node(copy.major, 'messages.cjs', options), {
        stderr: ['none', 'listed'].includes(options) ? NO_ROOM : '',
      });

    test('spans name the call, its endpoint and its queue, and the code of its error', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'main.cjs', '--no-requests'));
      const call = (method) => ({
        'rpc.system.name': 'aws-api',
        'rpc.method': method,
        'server.address': '127.0.0.1',
        'server.port': inject('ports').aws,
        'cloud.region': 'eu-west-1',
        'aws.request_id': 'request-1',
      });
      const messaging = (system, operation, destination) => ({
        'messaging.system': system,
        'messaging.operation.name': operation,
        'messaging.operation.type': operation,
        'messaging.destination.name': destination,
        ...(system === 'aws_sqs'
          ? { 'aws.sqs.queue.url': `http://127.0.0.1:${inject('ports').aws}/123456789012/${destination}` }
          : { 'aws.sns.topic.arn': `arn:aws:sns:eu-west-1:123456789012:${destination}` }),
      });
      const count = 'messaging.batch.message_count';
      for (const [scenario, kind, attributes] of [
        ['no message', CLIENT, call('SQS/PurgeQueue')],
        [
          'promise',
          PRODUCER,
          {
            ...call('SQS/SendMessage'),
            ...messaging('aws_sqs', 'send', 'orders'),
            'messaging.message.id': '2ab96390',
          },
        ],
        [
          'publish a batch',
          PRODUCER,
          { ...call('SNS/PublishBatch'), ...messaging('aws.sns', 'send', 'news'), [count]: 2 },
        ],
        [
          'receive',
          CLIENT,
          { ...call('SQS/ReceiveMessage'), ...messaging('aws_sqs', 'receive', 'empty'), [count]: 0 },
        ],
        [
          'refused',
          PRODUCER,
          {
            ...call('SQS/SendMessage'),
            ...messaging('aws_sqs', 'send', 'missing'),
            'error.type': 'NoSuchQueue',
          },
        ],
      ]) {
        const span = callIn(spans, scenario);
        expect([span.kind, span.attributes]).toEqual([kind, attributes]);
      }
    });

    for (const options of ['none', 'listed'])
      test(`a message gets the context where there is room, with the options "${options}"`, async () => {
        const { output, spans } = await sent(options);
        const of = (shape) => {
          const { traceId, spanId } = callIn(spans, shape);
          return { traceparent: expect.stringMatching(`^00-${traceId}-${spanId}-0[13]$`) };
        };
        expect(output).toEqual({
          plain: [of('plain')],
          baggage: [{ ...of('baggage'), baggage: 'shop=7' }],
          'nine attributes and baggage': [{ a0: 'x', ...of('nine attributes and baggage') }],
          'ten attributes': [{ a0: 'x' }],
          'just enough room': [of('just enough room')],
          'a byte too few': [{}],
          'own context': [OWN],
          batch: [of('batch'), { a0: 'x' }, OWN],
          'batch with room for one': [of('batch with room for one'), {}],
          'sent on': [{ a0: 'x', ...of('sent on') }],
          'sent on with a tenth attribute': [{ a0: 'x' }],
          publish: [of('publish')],
          'publish a batch': [of('publish a batch'), of('publish a batch')],
        });
        const attempts = spans.filter(({ parentSpanId }) => parentSpanId === callIn(spans, 'plain').spanId);
        expect(attempts.map(({ name }) => name)).toEqual(['POST']);
      });

    test('of the polls, heartbeats and deletions outside a trace, only one that fails or brings messages has a span', async () => {
      const { spans, output } = await sent('none');
      const polls = spans.filter(({ name, parentSpanId }) => name === 'SQS.ReceiveMessage' && !parentSpanId);
      expect(orphansOf(spans)).toEqual(polls.map(({ name }) => name));
      expect(
        polls.map(({ attributes: has }) => has['error.type'] ?? has['messaging.batch.message_count']),
      ).toEqual([...Object.values(output).map(({ length }) => length), 'NoSuchQueue']);
    });

    if (!copy.isNewest) return;

    test('a host that propagateTo leaves out has spans, and gets no context', async () => {
      const { output, spans } = await sent('unlisted');
      expect([output.baggage, output.publish]).toEqual([[{}], [{}]]);
      expect(callIn(spans, 'plain').name).toBe('SQS.SendMessage');
    });

    test('a host that ignoreOutgoing names has neither', async () => {
      const { output, spans } = await sent('ignored');
      expect(output.plain).toEqual([{}]);
      expect(spans.filter(({ name }) => !name.startsWith('scenario: '))).toEqual([]);
    });

    test.each([
      ['ours', 'ours'],
      ['theirs', 'ours'],
      ['ours', 'theirs'],
    ])('50 messages from a producer (%s) to a consumer (%s) are 50 traces', async (producer, consumer) => {
      const name = randomUUID();
      const produced = (await play(copy, node(copy.major, 'peer.cjs', 'producer', producer, name))).spans;
      const consumed = (await play(copy, node(copy.major, 'peer.cjs', 'consumer', consumer, name))).spans;
      const sends = Array.from({ length: 50 }, (_, number) =>
        spansIn(produced, `${number}`).find(({ kind }) => kind === PRODUCER),
      );
      const handlers = sends.map((_, number) => consumed.find((span) => span.name === `handle ${number}`));
      expect(handlers).toMatchObject(sends.map(({ traceId, spanId }) => ({ traceId, parentSpanId: spanId })));
      expect(new Set(sends.map(({ traceId }) => traceId)).size).toBe(50);
      const linked = consumed.flatMap(({ links = [] }) => links.map(({ spanId }) => spanId));
      expect(linked.sort()).toEqual(sends.map(({ spanId }) => spanId).sort());
      if (consumer === 'ours') expect(consumed.filter(({ links }) => !links?.length)).toHaveLength(50);
    });
  });
