import { expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('graphql'))
  test.runIf(copy.version.startsWith('16.'))(
    `Apollo Server on ${copy.title} has one span for an operation, also after a second instrument()`,
    async () => {
      const { spans } = await play(copy, node(copy.major, '--import', 'tracehost/auto', 'apollo.mjs'));
      expect(treesOf(spans)).toEqual({
        'under the flag': ['query Hello', '  in resolver'],
        'with options': ['query Hello', '  in resolver'],
        disabled: ['in resolver'],
      });
    },
  );
