import { expect, test } from 'vitest';
import { copiesOf } from '../suite/play.ts';
import { waterfallsOf } from '../suite/waterfalls.ts';

const newest = copiesOf('prisma').find(({ isNewest }) => isNewest);

test.runIf(newest)(
  'queries in a loop are a finding, through Prisma or not, and the batch of a transaction is none',
  async () => {
    const { rows, repeats } = await waterfallsOf(newest);
    const found = ['The same query ran 6 times'];
    expect(repeats).toEqual({
      loop: found,
      'look-ups that Prisma joins': [],
      'list as a transaction': [],
      'reads as a list': [],
      'writes in a transaction': [],
      'reads in a transaction': found,
      'pg: bulk insert': [],
      'pg: a transaction for each': found,
      'pg: reads in a transaction': found,
    });
    expect(rows['pg: reads in a transaction']).toContain(
      '├─ SELECT items ×6  select * from items where id = ?',
    );
  },
);
