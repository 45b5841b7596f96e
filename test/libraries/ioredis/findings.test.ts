import { expect, test } from 'vitest';
import { copiesOf } from '../suite/play.ts';
import { waterfallsOf } from '../suite/waterfalls.ts';

const newest = copiesOf('ioredis').find(({ isNewest }) => isNewest);

test.runIf(newest)(
  'commands in a loop are a finding, and those of a pipeline, a transaction or a scan are none',
  async () => {
    const { rows, repeats } = await waterfallsOf(newest);
    expect(repeats).toEqual({
      loop: ['The same Redis command ran 6 times'],
      pipeline: [],
      multi: [],
      'multi without a pipeline': [],
      scan: [],
    });
    expect(rows.loop).toContainEqual(expect.stringMatching(/─ GET ×6 {2}loops:user:\?$/));
  },
);
