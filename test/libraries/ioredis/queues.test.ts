// ioredis announces a command when it writes it, which may be long after its caller has asked for it.
import { describe, expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

describe.each(copiesOf('ioredis'))('$title', (copy) => {
  async function parentOf(text) {
    const { spans } = await play(copy, withAuto(copy.major, 'queues.cjs'));
    const { parentSpanId } = spans.find(({ attributes }) => attributes['db.query.text'] === text);
    return spans.find(({ spanId }) => spanId === parentSpanId)?.name.replace('scenario: ', '');
  }

  test('a command that waited for the connection is under its caller', async () => {
    expect(await parentOf('GET offline')).toBe('offline');
  });

  test('auto-pipelined commands are each under their own caller', async () => {
    expect([await parentOf('GET first'), await parentOf('GET second')]).toEqual(['first', 'second']);
  });

  test("under lazyConnect, so is the process's very first command", async () => {
    expect(await parentOf('GET lazy')).toBe('lazy');
  });
});
