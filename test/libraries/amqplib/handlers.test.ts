import { describe, expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';
import { orphansOf, spansIn, treesOf } from '../suite/spans.ts';

describe.each(copiesOf('amqplib'))('$title', (copy) => {
  const played = () => play(copy, node(copy.major, 'handlers.cjs'));

  test('a handler that throws or rejects fails its span, and the app gets the error', async () => {
    const { spans, output } = await played();
    const failed = ['send', '  process!'];
    expect(treesOf(spans)).toMatchObject({ rejects: failed, throws: failed });
    expect(output).toEqual(['the handler failed', 'the handler failed']);
  });

  test('the broker is known by the name that the app gave', async () => {
    const spans = spansIn((await played()).spans, 'throws');
    expect(spans.map(({ attributes }) => attributes['server.address'])).toEqual(['localhost', 'localhost']);
  });

  test('a connection is outside the trace that opened it', async () => {
    const { spans } = await played();
    expect(spansIn(spans, 'connect')).toEqual([]);
    expect(orphansOf(spans)).toEqual(['in listener']);
  });
});
