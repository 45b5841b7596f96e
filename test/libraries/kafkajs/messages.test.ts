import { describe, expect, test } from 'vitest';
import { NO_ROOM } from '../suite/no-room.ts';
import { copiesOf, node, play } from '../suite/play.ts';
import { spansIn, treesOf } from '../suite/spans.ts';

describe.each(copiesOf('kafkajs'))('$title', (copy) => {
  /** Without the part of each topic's name that makes it unique. */
  async function played() {
    const { spans, output } = await play(copy, node(copy.major, 'messages.cjs'), { stderr: NO_ROOM });
    return { spans: spans.map((span) => ({ ...span, name: span.name.split('.')[0] })), output };
  }

  test('a batch that is sent untraced is sent traced: baggage goes first, and then the context', async () => {
    const { output } = await played();
    expect(output).toMatchObject({
      many: { arrived: 10_000 },
      'large baggage': { arrived: 300, traceparent: 300, baggage: 0 },
      'some baggage': { arrived: 300, traceparent: 300, baggage: 300 },
      'baggage in too many': { arrived: 1200, traceparent: 1200, baggage: 0 },
    });
    expect(output.many.traceparent).toBeGreaterThan(5000);
  });

  test("a message that is sent on with its own headers gets the new sender's context", async () => {
    const tree = ['send again', '  process again', '    send again', '      process again'];
    expect(treesOf((await played()).spans)['sent on']).toEqual(tree);
  });

  test('both sides name the partition, the offset and a tombstone', async () => {
    const facts = spansIn((await played()).spans, 'sent on').map(({ attributes: has }) =>
      ['destination.partition.id', 'kafka.offset', 'kafka.message.tombstone']
        .map((key) => has[`messaging.${key}`])
        .join(),
    );
    expect(facts.sort()).toEqual(['0,0,', '0,0,', '0,1,true', '0,1,true']);
  });

  test('clients that were made before tracehost was loaded are traced', async () => {
    expect(treesOf((await played()).spans).early).toEqual([
      'send early',
      '  process early',
      '    in handler',
    ]);
  });
});
