import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

for (const copy of copiesOf('bullmq').filter(({ isNewest }) => isNewest))
  test(`${copy.title}: a database's error loses its value also where waitUntilFinished throws its text`, async () => {
    const { spans, output } = await play(copy, withAuto(copy.major, 'failed-job.cjs'));
    expect(output.error).toContain('hunter2');
    expect(spans.find(({ name }) => name === 'caller').status.message).toBe('ERR no coupon ?');
    expect(JSON.stringify(spans)).not.toContain('hunter2');
  });
