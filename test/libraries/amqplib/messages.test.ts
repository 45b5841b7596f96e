import { describe, expect, test } from 'vitest';
import { NO_ROOM } from '../suite/no-room.ts';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf, spansIn, treesOf } from '../suite/spans.ts';

describe.each(copiesOf('amqplib'))('$title', (copy) => {
  const played = () => play(copy, withAuto(copy.major, 'messages.cjs'), { stderr: NO_ROOM });

  test('a message takes what fits into its frame, and at most 1 KB of baggage', async () => {
    const { output, spans } = await played();
    expect(output).toMatchObject({ 'full frame': 4040, 'large baggage': { baggage: 'plan=gold' } });
    expect(treesOf(spans)).toMatchObject({
      'full frame': ['send'],
      'large baggage': ['send', '  process', '    in handler'],
    });
    expect(orphansOf(spans)).toEqual(['process']);
  });

  test("a message that is sent on with its own headers gets the new sender's context", async () => {
    const { output, spans } = await played();
    expect(treesOf(spans)['sent on']).toEqual(['send', '  process', '    send', '      process']);
    expect(output['sent on after get()']).toBe(true);
  });

  test('get() links to the sender', async () => {
    const spans = spansIn((await played()).spans, 'sent on after get()');
    const named = (name) => spans.filter((span) => span.name === name);
    expect(named('receive')).toMatchObject(named('send').map(({ spanId }) => ({ links: [{ spanId }] })));
  });

  test('a destination is the exchange, the routing key and the queue', async () => {
    const spans = spansIn((await played()).spans, 'routed');
    const destinations = spans.map(({ attributes }) =>
      attributes['messaging.destination.name'].replace(/-\d+/g, ''),
    );
    expect(destinations).toEqual(['amq.direct:paid', 'amq.direct:paid:invoices']);
  });

  test("a rejection that the app catches elsewhere fails the handler's span, and the app lives", async () => {
    const { output, spans } = await played();
    expect(output['caught elsewhere']).toBe('lives');
    expect(spansIn(spans, 'caught elsewhere').at(-1).status.message).toBe('the work failed');
  });

  test('the span of a handler that returns at once lasts until its message is acknowledged', async () => {
    expect((await played()).output).toMatchObject({
      ack: 'true,true to true,false',
      'ack up to': 'true,true to false,false',
      reject: 'true to false',
      close: 'true,true to false,false',
      'no ack': 'false to false',
    });
  });
});
