const scenarios = require('./scenarios.cjs');

const { concurrent, inOrder } = scenarios(require('tracehost/testing').captureTrace, {
  fake: () => jest.useFakeTimers(),
  advance: (millis) => jest.advanceTimersByTime(millis),
  restore: () => jest.useRealTimers(),
});

for (const [name, run] of concurrent) test.concurrent(name, run);
for (const [name, run] of inOrder) test(name, run);
