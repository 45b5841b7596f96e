import { expect, test } from 'vitest';
import { startJaeger } from './support/jaeger.ts';
import { listenersOf } from './support/sockets.ts';

test.each(['memory', 'badger'])(
  'with %s storage, Jaeger listens on its four loopback ports and nowhere else',
  async (storage) => {
    const jaeger = await startJaeger({ storage });
    const expected = Object.values(jaeger.ports).map((port) => `tcp 127.0.0.1:${port}`);
    expect(listenersOf(jaeger.pid())).toEqual(expected.sort());
  },
);
