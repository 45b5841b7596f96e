// The named runs. A ratio is only ever taken within one, so each has its own untraced sides and `tracehost/auto`.

/** With more, each idles for so long that V8 drops its compiled code. */
export const MOST_SIDES = 6;

export const BASE_SIDES = ['untraced', 'again', 'ours'];

const cpuRun = (service, sides, ratio, targets) => ({
  measurement: 'cpu',
  service,
  sides: [...BASE_SIDES, ...sides],
  ratio,
  targets,
});

/** `ratio` names the run's column in `report.mjs`. `targets` are the least that it should be, by side and Node. */
export const RUNS = {
  main: cpuRun('express', ['sampled5', 'unsampled', 'official'], 'timesCheaper', {
    ours: { 20: 3, 24: 4.5 },
    unsampled: { 20: 5, 24: 8 },
  }),
  peers: cpuRun('express', ['cut-down', 'dd-trace', 'under-official'], 'timesOurs'),
  extras: cpuRun('express', ['explain', 'bare'], 'timesOurs'),
  hono: cpuRun('hono', ['official'], 'timesCheaper'),
  'start-up': {
    measurement: 'startUp',
    service: 'express',
    sides: ['untraced', 'ours', 'official', 'cut-down', 'dd-trace', 'under-official'],
  },
  heap: { measurement: 'heap', service: 'express', sides: ['ours'] },
};
