import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('google-genai').filter(({ isNewest }) => isNewest))
  test(`${copy.title}: a time-out fails a call, and a cancellation does not`, async () => {
    const { spans } = await play(copy, withAuto(copy.major, 'endings.cjs'));
    expect(treesOf(spans.filter(({ name }) => name !== 'POST'))).toEqual({
      "the client's time-out": ['generate_content silent!'],
      'time-out': ['generate_content silent!'],
      abort: ['generate_content silent'],
    });
  });
