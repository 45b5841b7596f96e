import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { spansIn } from '../suite/spans.ts';

const REASONS = {
  short: /Path `password` .* is shorter than the minimum/,
  enum: /is not a valid enum value for path `role`/,
  cast: /Cast to Number failed for value .* at path "age"/,
  missing: /No document found for query .* on model "User"/,
};

for (const copy of copiesOf('mongodb').filter(({ isNewest }) => isNewest))
  test(`${copy.title}: Mongoose's errors keep their reasons and lose their values, also as bare texts`, async () => {
    const { spans, output } = await play(copy, withAuto(copy.major, 'refused.cjs'));
    for (const [name, reason] of Object.entries(REASONS)) {
      expect(output[name].error).toContain('hunter2');
      for (const scenario of [name, `${name} as text`])
        expect(spansIn(spans, scenario).at(-1).status.message).toMatch(reason);
    }
    expect(JSON.stringify(spans)).not.toContain('hunter2');
  });
