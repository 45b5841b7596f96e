// An instance gets our hooks as it is made, so one that was made before `instrument()` has none.
import { describe, expect, test } from 'vitest';
import { checkRequests } from '../suite/framework-checks.ts';
import { copiesOf, node, play, playUntraced, withAuto } from '../suite/play.ts';

const copies = copiesOf('fastify').filter(({ isOldest, isNewest }) => isOldest || isNewest);
if (copies.length === 0) test.skip('Fastify is not chosen');

for (const copy of copies) {
  describe(`${copy.title}, with an instance that was made before instrument()`, () =>
    checkRequests(
      copy,
      () => play(copy, node(copy.major, 'built-first.cjs')),
      () => playUntraced(copy),
    ));

  if (copy.isNewest)
    test('such an instance has the route of a request that it never answers', async () => {
      const { output } = await play(copy, node(copy.major, 'unanswered.cjs'));
      expect(output).toEqual([['GET /teams/:token', '/teams/REDACTED']]);
    });

  if (copy.isNewest)
    test('an instance with our hooks does not also publish each request', async () => {
      expect((await play(copy, withAuto(copy.major, 'one-source.cjs'))).output).toBe(false);
    });
}
