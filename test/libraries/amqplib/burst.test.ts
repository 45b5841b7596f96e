import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

for (const copy of copiesOf('amqplib').filter(({ isNewest }) => isNewest))
  test(`${copy.title}: 100,000 sends in one loop all arrive, from a heap of 256 MB`, async () => {
    const { spans } = await play(copy, withAuto(copy.major, '--max-old-space-size=256', 'burst.cjs'), {
      env: { OTEL_BSP_MAX_QUEUE_SIZE: '' },
    });
    const sends = spans.filter(({ name }) => name.endsWith(' burst'));
    expect([sends.length, new Set(sends.map(({ spanId }) => spanId)).size]).toEqual([100_000, 100_000]);
  }, 300_000);
