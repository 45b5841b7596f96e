// Reporting lost spans: each new cause and reason at once, then totals at most once a minute.
import type { LossCause } from '../model/export-outcome.js';
import { isEmittingExit } from '../runtime/exiting.js';
import { processWide } from '../runtime/process-wide.js';
import { countSpans } from '../runtime/text.js';
import { startTimer, type Timer } from '../runtime/timers.js';
import { warn } from './warn.js';

const TOTALS_INTERVAL_MILLIS = 60_000;
/** For each cause. A collector may put something new into every message, so further ones come with the totals. */
const MAX_REASONS_AT_ONCE = 5;

const EXPLANATIONS: Record<LossCause, string> = {
  queueFull: 'the queue was full',
  exportFailed: 'the export failed',
  exportTimeout: 'the exporter did not answer in time',
  rejected: 'the collector rejected them',
  tooLarge: 'they are too large to send',
  unencodable: 'they could not be encoded',
  undeliverable: 'their batch kept failing while others got through',
  unconfirmed: 'the queue was full, and they had been sent without an answer',
  shutdown: 'the processor was shut down',
  exit: 'the process ended first',
};

interface Total {
  lost: number;
  reported: number;
  reasons: Set<string | undefined>;
  /** The latest reason that has not been printed. */
  newReason?: string;
}

const state = /* @__PURE__ */ processWide('loss-totals', () => ({
  totals: new Map<LossCause, Total>(),
  timer: undefined as Timer | undefined,
  reportAtExit: reportLossTotals,
  lossesWhileExiting: 0,
}));

function warnLost(amount: string, cause: LossCause, reason: string | undefined): void {
  warn(`Lost ${amount} because ${EXPLANATIONS[cause]}${reason ? `: ${reason}` : '.'}`, 'error');
}

/** Reports every loss that the rate limit has held back. */
export function reportLossTotals(): void {
  if (state.timer !== undefined) process.off?.('exit', state.reportAtExit);
  clearTimeout(state.timer);
  state.timer = undefined;
  for (const [cause, total] of state.totals) {
    if (total.reported === total.lost) continue;
    const { newReason } = total;
    Object.assign(total, { reported: total.lost, newReason: undefined });
    warnLost(`${countSpans(total.lost)} in all`, cause, newReason);
  }
}

/** Among the app's `exit` listeners any loss may be the last, so totals are printed at once, ever more rarely. */
function isWorthReportingNow(): boolean {
  if (!isEmittingExit()) return false;
  return ++state.lossesWhileExiting <= 16 || Number.isInteger(Math.log2(state.lossesWhileExiting));
}

/** `reason` must hold no secret. */
export function reportLoss(cause: LossCause, count: number, reason?: string): void {
  const total = state.totals.get(cause) ?? { lost: 0, reported: 0, reasons: new Set() };
  state.totals.set(cause, total);
  total.lost += count;
  if (!total.reasons.has(reason)) {
    if (total.reasons.size < MAX_REASONS_AT_ONCE) {
      total.reasons.add(reason);
      total.reported += count;
      warnLost(countSpans(count), cause, reason);
      return;
    }
    total.newReason = reason;
  }
  if (isWorthReportingNow()) {
    reportLossTotals();
  } else if (state.timer === undefined) {
    state.timer = startTimer(TOTALS_INTERVAL_MILLIS, reportLossTotals);
    // The exit coordinator reports too, but spans can be lost after the last processor has left it.
    process.on?.('exit', state.reportAtExit);
  }
}
