import { expect, test } from 'vitest';
import { treeOf } from '../support/tracing.ts';
import { node, play, spansIn } from './play.ts';

const played = () => play(node(20, 'disable.cjs'));

test('disable() restores the wrapped methods and leaves the channels without subscribers', async () => {
  expect((await played()).output).toEqual({
    enabled: {
      wrapped: ['Client.query', 'Client.connect', 'Pool.connect', 'RedisClientPool.execute'],
      subscribed: [
        'mysql2:query',
        'postgres:query',
        'ioredis:command',
        'node-redis:command',
        'graphql:execute',
      ],
    },
    disabled: { wrapped: [], subscribed: [] },
  });
});

test('operations under way at disable() end their spans', async () => {
  const spans = spansIn((await played()).spans, 'under way');
  expect(treeOf(spans)).toEqual(['GET', 'GET', 'SELECT', 'SELECT', 'SELECT', 'query']);
  expect(spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
});

test('operations after disable() have no spans', async () => {
  expect(spansIn((await played()).spans, 'afterwards')).toEqual([]);
});
