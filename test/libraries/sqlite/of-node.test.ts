// node:sqlite, with the scenarios of better-sqlite3.
import { describe, expect, test } from 'vitest';
import { checkRun } from '../suite/checks.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { spansIn } from '../suite/spans.ts';

const QUIET = '--disable-warning=ExperimentalWarning';

for (const copy of copiesOf('sqlite')) {
  for (const [major, way] of [
    [22, 'import'],
    [24, 'require'],
    [26, 'getBuiltinModule'],
  ])
    describe.runIf(copy.isNewest)(`node:sqlite on Node ${major}, by ${way}`, () => {
      const { 'transaction first': _, ...common } = copy.expected.trees;
      const trees = { ...common, ...(major >= 24 && { 'tag store': ['SELECT users'] }) };
      const played = (start) => play(copy, start(major, QUIET, 'of-node.mjs', way));

      checkRun(
        { ...copy, expected: { ...copy.expected, trees } },
        () => played(withAuto),
        () => played(node),
      );

      test('a span has the statement, and a failed one its reason and code', async () => {
        const { spans } = await played(withAuto);
        for (const [scenario, attributes] of Object.entries(copy.expected.attributes))
          expect(spansIn(spans, scenario)[0].attributes).toEqual(attributes);
        expect(spansIn(spans, 'duplicate')).toMatchObject([
          {
            status: { message: 'UNIQUE constraint failed: users.name' },
            attributes: { 'db.response.status_code': '1555' },
          },
        ]);
      });
    });

  test.runIf(copy.isNewest)('node:sqlite is not loaded, and has no row, until the app loads it', async () => {
    const program = `const state = () => [
        process.moduleLoadList.includes('NativeModule sqlite'),
        require('tracehost/instrument').instrument().libraries().find(({ name }) => name === 'sqlite')?.state ?? 'none',
      ];
      const before = state();
      require('node:sqlite');
      console.log(JSON.stringify([before, state()]));`;
    const { output } = await play(copy, withAuto(24, QUIET, '-e', program));
    expect(output).toEqual([
      [false, 'none'],
      [true, 'traced'],
    ]);
  });
}
