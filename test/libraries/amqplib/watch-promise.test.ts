// watchPromise(), which follows the promise of an amqplib handler, beside the same program without it.
import { describe, expect, test } from 'vitest';
import { BUN, DENO } from '../../support/runtimes.ts';
import { copiesOf, node, run } from '../suite/play.ts';

const RUNTIMES = { 'Node 20': node(20), 'Node 24': node(24), Bun: BUN, Deno: DENO };

for (const copy of copiesOf('amqplib').filter(({ isNewest }) => isNewest))
  describe.each(Object.entries(RUNTIMES))('on %s', (_, command) => {
    async function outcome(...args) {
      const { code, stdout } = await run(copy, [...command, 'watched.cjs', ...args]);
      return { code, ...JSON.parse(stdout || '{}') };
    }

    test("each outcome is seen, and the app's listeners hear what they hear unwatched", async () => {
      const [plain, watched] = await Promise.all([outcome('listens'), outcome('listens', 'watched')]);
      expect(plain.events).toContain('unhandled: late');
      expect(watched).toEqual({
        ...plain,
        seen: {
          value: 'fulfilled',
          caught: 'caught',
          'at once': 'at once',
          'no error': 'The promise was rejected',
          adopted: 'adopted',
          late: 'late',
        },
      });
    });

    test('a rejection that nobody handles still ends the process', async () => {
      expect((await outcome('watched')).code).toBe(1);
    });
  });
