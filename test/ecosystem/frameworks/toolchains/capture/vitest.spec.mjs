import { createRequire } from 'node:module';
import { captureTrace } from 'tracehost/testing';
import { test, vi } from 'vitest';

const { concurrent, inOrder } = createRequire(import.meta.url)('./scenarios.cjs')(captureTrace, {
  fake: () => vi.useFakeTimers(),
  advance: (millis) => vi.advanceTimersByTime(millis),
  restore: () => vi.useRealTimers(),
});

for (const [name, run] of concurrent) test.concurrent(name, run);
for (const [name, run] of inOrder) test(name, run);
