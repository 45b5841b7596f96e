import { describe, expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';
import { orphansOf, spansIn, treesOf } from '../suite/spans.ts';

describe.each(copiesOf('kafkajs'))('$title', (copy) => {
  /** Without the part of each topic's name that makes it unique. */
  async function played(steps = ['ours']) {
    const { spans, output } = await play(copy, node(copy.major, 'consumers.cjs', ...steps));
    const named = spans.map((span) => ({ ...span, name: span.name.split('.')[0] }));
    return { spans: named, trees: treesOf(named), output };
  }

  test('the handlers get what they get untraced', async () => {
    const expected = { retry: [3, 'retry'], batch: ['first', 'second'], transaction: 'commit', hand: 'hand' };
    expect((await played()).output).toEqual(expected);
    expect((await played([])).output).toEqual(expected);
  });

  test("each attempt at a message is a span under the producer's", async () => {
    const { spans, trees } = await played();
    expect(trees.retry).toEqual([
      'send retry',
      '  process retry!',
      '  process retry!',
      '  process retry',
      '    in handler',
    ]);
    const attempts = spansIn(spans, 'retry').filter(({ name }) => name === 'process retry');
    expect(attempts.map(({ status }) => status?.message)).toEqual(['thrown', 'rejected', undefined]);
    expect(attempts[2].attributes).toMatchObject({
      'messaging.consumer.group.name': expect.stringMatching(/^retry\./),
      'messaging.destination.partition.id': '0',
      'messaging.kafka.offset': 0,
      'server.address': '127.0.0.1',
    });
  });

  test('a batch is one span in a trace of its own, with a link to each sender', async () => {
    const { spans } = await played();
    const [batch, ...others] = spans.filter(({ name }) => name === 'process batch');
    const idsOf = ({ traceId, spanId }) => ({ traceId, spanId });
    expect(others).toEqual([]);
    expect(batch.parentSpanId).toBeFalsy();
    expect(batch.attributes['messaging.batch.message_count']).toBe(2);
    expect(batch.links.map(idsOf)).toEqual(['first', 'second'].map((name) => idsOf(spansIn(spans, name)[0])));
    expect(spans.find(({ name }) => name === 'in batch').parentSpanId).toBe(batch.spanId);
  });

  test("a transaction's message carries its context", async () => {
    expect((await played()).trees).toMatchObject({
      abort: ['send transaction'],
      commit: ['send transaction', '  process transaction'],
    });
  });

  test('an app that passes context by hand keeps its spans and their parents', async () => {
    const own = ['publish', '  handle', '    in handler'];
    expect((await played([])).trees.hand).toEqual(own);
    expect((await played()).trees.hand).toEqual([...own, '  process hand', '  send hand']);
  });

  test('a consumer lives outside the trace that started it', async () => {
    const { spans, trees } = await played();
    for (const name of ['retry', 'batch', 'transaction', 'hand']) expect(trees[`start ${name}`]).toEqual([]);
    expect(new Set(orphansOf(spans))).toEqual(new Set(['in listener', 'process batch']));
  });

  if (copy.isNewest)
    test.each([
      ['ours', 'theirs'],
      ['theirs', 'ours'],
    ])('with %s before %s, only the official instrumentation has spans', async (...steps) => {
      const { spans, trees } = await played(steps);
      expect(spans.filter(({ scope }) => scope.name === 'tracehost/kafkajs')).toEqual([]);
      expect(trees.retry).toEqual((await played(['theirs'])).trees.retry);
      expect(trees.retry).toContain('    in handler');
    });
});
