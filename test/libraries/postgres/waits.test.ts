import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

// In version 3, the wait is part of the span of BEGIN.
for (const copy of copiesOf('postgres'))
  test.runIf(copy.isNewest)(`a transaction of ${copy.title} shows its wait for a connection`, async () => {
    const { spans } = await play(copy, withAuto(copy.major, 'waits.cjs'));
    const { spanId } = spans.find(({ name }) => name === 'scenario: waiter');
    const under = spans.filter(({ parentSpanId }) => parentSpanId === spanId);
    expect(under.map(({ name }) => name)).toEqual(['wait for connection', 'BEGIN', 'COMMIT']);
  });
