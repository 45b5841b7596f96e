import { expect, test } from 'vitest';
import { copiesOf, playBundle } from '../suite/play.ts';
import { expectedUnder, underRequests } from '../suite/spans.ts';

const all = (under) => Object.values(under).flat().sort();

for (const copy of copiesOf('redis'))
  test.runIf(copy.isNewest)(
    `${copy.title} in a bundle without modules has every span of a pool's tasks, but not each under its caller`,
    async () => {
      const { spans } = await playBundle(copy, copy.major, '--no-modules');
      const under = underRequests(spans, 'tasks', 'ready');
      expect(all(under)).toEqual(all(expectedUnder(copy, 'tasks', 'ready')));
      expect(Object.values(under)).toContainEqual([]);
    },
  );
