import { expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('graphql'))
  test.runIf(copy.version.startsWith('16.'))(
    `Apollo Server on ${copy.title} has one span for an operation, also after a second instrument()`,
    async () => {
      const { spans } = await play(copy, node(copy.major, '--import', 'tracehost/auto', 'apollo.mjs'));
      const { 'many names': names, ...trees } = treesOf(spans);
      // Two of the 1,000 names were taken before.
      expect([names.length, names.filter((name) => name === 'query').length]).toEqual([1010, 12]);
      expect(
        spans.find(({ name, status }) => name === 'POST' && status?.code === 2).attributes,
      ).toMatchObject({
        'graphql.operation.name': 'Broken',
        'error.type': 'RangeError',
        'http.response.status_code': 200,
      });
      expect(trees).toEqual({
        throws: ['POST', '  POST!', '    query Broken!'],
        invalid: ['POST', '  POST!', '    GraphQL Operation!'],
        'under the flag': ['query Hello', '  in resolver'],
        'with options': ['query Hello', '  in resolver'],
        disabled: ['in resolver'],
      });
    },
  );
