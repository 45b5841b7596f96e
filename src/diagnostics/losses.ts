// Reporting lost spans: the first loss of each cause at once, then totals at most once a minute.
import { addExitTask, removeExitTask } from '../lifecycle/at-exit.js';
import { processWide } from '../runtime/process-wide.js';
import { countSpans } from '../runtime/text.js';
import { startTimer, type Timer } from '../runtime/timers.js';
import { warn } from './warn.js';

const TOTALS_INTERVAL_MILLIS = 60_000;

/** Why a span was lost. */
export type LossCause =
  | 'queueFull'
  | 'exportFailed'
  | 'exportTimeout'
  | 'rejected'
  | 'tooLarge'
  | 'unencodable'
  | 'undeliverable'
  | 'shutdown'
  | 'exit';

const EXPLANATIONS: Record<LossCause, string> = {
  queueFull: 'the queue was full',
  exportFailed: 'the export failed',
  exportTimeout: 'the exporter did not answer in time',
  rejected: 'the collector rejected them',
  tooLarge: 'they are too large to send',
  unencodable: 'they could not be encoded',
  undeliverable: 'their batch kept failing while others got through',
  shutdown: 'the processor was shut down',
  exit: 'the process ended before they could be sent',
};

const state = /* @__PURE__ */ processWide('losses', () => ({
  totals: new Map<LossCause, { lost: number; reported: number }>(),
  timer: undefined as Timer | undefined,
  reportAtExit: reportLossTotals,
  lossesWhileExiting: 0,
}));

/** Reports every loss that the rate limit has held back. */
export function reportLossTotals(): void {
  clearTimeout(state.timer);
  state.timer = undefined;
  removeExitTask(state.reportAtExit);
  for (const [cause, total] of state.totals) {
    if (total.reported === total.lost) continue;
    total.reported = total.lost;
    warn(`Lost ${countSpans(total.lost)} in all because ${EXPLANATIONS[cause]}.`);
  }
}

/** Among the app's `exit` listeners any loss may be the last, so totals are printed at once, ever more rarely. */
function isWorthReportingNow(): boolean {
  if (!(process as { _exiting?: boolean })._exiting) return false;
  return ++state.lossesWhileExiting <= 16 || Number.isInteger(Math.log2(state.lossesWhileExiting));
}

/** `detail` must hold no secret. */
export function reportLoss(cause: LossCause, count: number, detail?: string): void {
  const total = state.totals.get(cause);
  if (total === undefined) {
    state.totals.set(cause, { lost: count, reported: count });
    warn(`Lost ${countSpans(count)} because ${EXPLANATIONS[cause]}${detail ? `: ${detail}` : '.'}`);
    return;
  }
  total.lost += count;
  if (isWorthReportingNow()) {
    reportLossTotals();
  } else if (state.timer === undefined) {
    state.timer = startTimer(TOTALS_INTERVAL_MILLIS, reportLossTotals);
    addExitTask('report', state.reportAtExit);
  }
}
