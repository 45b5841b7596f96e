import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('mongodb'))
  test(`a duplicate key of ${copy.title} is masked, though its command had no span`, async () => {
    const env = { TRACEHOST_REQUIRE_PARENT: 'true' };
    const { spans, output } = await play(copy, withAuto(copy.major, 'outside.cjs'), { env });
    expect(treesOf(spans)).toEqual({ duplicate: ['caller!'] });
    expect(output.error).toContain('hunter2');
    expect(JSON.stringify(spans)).toContain('dup key: ?');
    expect(JSON.stringify(spans)).not.toContain('hunter2');
  });
