import { expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';

test.each(copiesOf('pino'))(
  '$title: logFields is off by default, and reaches a logger that was made before',
  async (copy) => {
    const { output } = await play(copy, node(copy.major, 'late.cjs'), { env: { TRACEHOST_LOG_FIELDS: '' } });
    expect(output).toEqual({ seen: [false, true, false], states: ['disabled', 'traced', 'disabled'] });
  },
);
