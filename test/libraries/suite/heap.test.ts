// A span that waits to be sent keeps no large input or error alive.
import { expect, test } from 'vitest';
import { COPIES, node, play, withAuto } from './play.ts';

/** Nothing is sent before the process ends. A message of 3 MB has no room for a context, which is only a warning. */
const env = {
  OTEL_LOG_LEVEL: 'error',
  OTEL_BSP_SCHEDULE_DELAY: '600000',
  OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '20000',
};

for (const copy of COPIES.filter(({ isNewest }) => isNewest))
  test(`${copy.title}: 100 operations with 3 MB leave within 8 MB of what they leave untraced`, async () => {
    const [untraced, traced] = await Promise.all(
      [node, withAuto].map((start) => play(copy, start(copy.major, '--expose-gc', 'heap.cjs'), { env })),
    );
    expect(traced.output.grown - untraced.output.grown).toBeLessThan(8);
    // A batch leaves early at 4 MiB, which would free the memory.
    expect(JSON.stringify(traced.spans).length).toBeLessThan(4e6);
    const callers = traced.spans.filter(({ name }) => name.startsWith('scenario: '));
    const { kinds, rounds } = traced.output;
    expect(kinds * rounds).toBeGreaterThanOrEqual(100);
    // With one round to warm up.
    expect(callers).toHaveLength(kinds * (rounds + 1));
    const withSpans = new Set(traced.spans.map(({ parentSpanId }) => parentSpanId));
    expect(callers.filter(({ spanId }) => !withSpans.has(spanId)).map(({ name }) => name)).toEqual([]);
  });
