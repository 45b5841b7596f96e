// The named runs. A ratio is only ever taken within one, so each has its own untraced sides and `tracehost/auto`.

/** With more, each idles for so long that V8 drops its compiled code. */
export const MOST_SIDES = 6;

export const BASE_SIDES = ['untraced', 'again', 'ours'];

const cpuRun = (service, sides, ratios) => ({
  measurement: 'cpu',
  service,
  sides: [...BASE_SIDES, ...sides],
  ratios,
});

/** `ratios` names the run's columns in `report.mjs`, each with the least that it should be, by side. */
export const RUNS = {
  main: cpuRun('express', ['unsampled', 'official', 'cut-down'], {
    timesCheaper: { ours: 4, unsampled: 7 },
    againstCutDown: { ours: 2 },
  }),
  peers: cpuRun('express', ['dd-trace', 'under-official'], { timesOurs: {} }),
  extras: cpuRun('express', ['explain', 'no-findings', 'bare'], { timesOurs: {} }),
  hono: cpuRun('hono', ['official'], { timesCheaper: { ours: 2 } }),
  koa: cpuRun('koa', ['official'], { timesCheaper: { ours: 2 } }),
  hapi: cpuRun('hapi', ['official'], { timesCheaper: { ours: 2 } }),
  guarantees: { measurement: 'guarantees', service: 'express', sides: ['ours'] },
  calls: { measurement: 'calls', service: 'express', sides: ['ours', 'unsampled', 'official', 'cut-down'] },
  'start-up': {
    measurement: 'startUp',
    service: 'express',
    sides: ['untraced', 'ours', 'official', 'cut-down', 'dd-trace', 'under-official'],
  },
  heap: { measurement: 'heap', service: 'express', sides: ['ours'] },
};
