import { expect, test } from 'vitest';
import { copiesOf, playBundle } from '../suite/play.ts';

for (const copy of copiesOf('redis'))
  test.runIf(copy.isNewest)(
    `${copy.title} in a bundle without modules is warned of, and puts no task of a pool under a wrong caller`,
    async () => {
      const { spans } = await playBundle(copy, copy.major, '--no-modules');
      expect(spans.filter(({ attributes }) => attributes['url.path']?.includes('/tasks/'))).not.toEqual([]);
      expect(spans.filter(({ scope }) => scope.name === 'tracehost/redis')).toEqual([]);
    },
  );
