// ioredis announces a command when it writes it, which may be outside its caller's context.
import { expect, test } from 'vitest';
import { play, withAuto } from './play.ts';

async function parentOf(text) {
  const { spans } = await play(withAuto(24, 'ioredis-queues.cjs'));
  const { parentSpanId } = spans.find(({ attributes }) => attributes['db.query.text'] === text);
  return spans.find(({ spanId }) => spanId === parentSpanId)?.name;
}

test('a command that waited for the connection is a trace of its own', async () => {
  expect(await parentOf('GET offline')).toBeUndefined();
});

test("auto-pipelined commands are all under the first one's caller", async () => {
  expect([await parentOf('GET first'), await parentOf('GET second')]).toEqual(['first', 'first']);
});
