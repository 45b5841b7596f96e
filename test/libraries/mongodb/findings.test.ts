import { expect, test } from 'vitest';
import { copiesOf } from '../suite/play.ts';
import { waterfallsOf } from '../suite/waterfalls.ts';

const newest = copiesOf('mongodb').find(({ isNewest }) => isNewest);

test.runIf(newest)(
  'commands in a loop are a finding, and the pages of a cursor or the writes of a transaction are none',
  async () => {
    const { rows, repeats } = await waterfallsOf(newest);
    const found = ['The same query ran 6 times'];
    expect(repeats).toEqual({
      loop: found,
      cursor: [],
      inserts: found,
      'inserts in a transaction': [],
      'reads in a transaction': found,
    });
    expect(rows.loop).toContainEqual(expect.stringMatching(/─ find orders ×6 {2}filter:\{shop:\?\}/));
  },
);
