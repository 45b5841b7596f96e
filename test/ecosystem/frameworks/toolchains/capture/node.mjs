import { describe, mock, test } from 'node:test';
import { captureTrace } from 'tracehost/testing';
import scenarios from './scenarios.cjs';

const { concurrent, inOrder } = scenarios(captureTrace, {
  fake: () => mock.timers.enable(),
  advance: (millis) => mock.timers.tick(millis),
  restore: () => mock.timers.reset(),
});

describe('at once', { concurrency: true }, () => {
  for (const [name, run] of concurrent) test(name, run);
});
for (const [name, run] of inOrder) test(name, run);
