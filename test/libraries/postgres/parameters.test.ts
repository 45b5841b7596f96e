import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

// Version 4 does not publish its parameters.
for (const copy of copiesOf('postgres').filter(({ version }) => version.startsWith('3.')))
  test(`the parameters of a failed query of ${copy.title} are masked in the app's own words`, async () => {
    const { spans } = await play(copy, withAuto(copy.major, 'parameters.cjs'));
    const scenarios = spans.filter(({ name }) => name.startsWith('scenario'));
    expect(scenarios.map(({ status }) => status.message)).toEqual(Array(2).fill('cannot save ?'));
  });
