import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

for (const copy of copiesOf('mysql2'))
  test(`the parameters of a failed query of ${copy.title} are masked in the app's own words`, async () => {
    const { spans } = await play(copy, withAuto(copy.major, 'parameters.cjs'));
    const scenarios = spans.filter(({ name }) => name.startsWith('scenario'));
    expect(scenarios.map(({ status }) => status.message)).toEqual(Array(4).fill('cannot save ?'));
  });
