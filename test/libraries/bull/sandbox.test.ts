import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf, treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('bull'))
  test(`${copy.title}: a sandbox works under each job's span, and its progress is not put under its first job`, async () => {
    const { output, spans } = await play(copy, withAuto(copy.major, 'sandbox.cjs'));
    const job = ['send sandbox', '  process sandbox', '    in sandbox'];
    expect(treesOf(spans)).toEqual({ first: job, second: job });
    expect(orphansOf(spans)).toEqual([]);
    expect(output).toEqual([expect.arrayContaining(['attempts']), output[0]]);
  });
