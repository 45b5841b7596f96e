// What a flush or shutdown was asked for, and what happens when it overruns.

import { warnOnce } from '../diagnostics/warn.js';
import { DEFAULT_EXIT_MILLIS } from '../lifecycle/exit-budget.js';
import type { ForceFlushOptions, ProviderTimeouts } from '../model/processor.js';
import { safeGet } from '../runtime/safe-get.js';
import { withDeadline, zeroAsUnlimited } from '../runtime/timers.js';

export interface Timeouts extends ProviderTimeouts {
  /** True when the user has not set `exitMillis`, so that a large backlog may take longer. */
  isExitDefault?: boolean;
}

export const DEFAULT_TIMEOUTS: Timeouts = {
  flushMillis: 30_000,
  exitMillis: DEFAULT_EXIT_MILLIS,
  isExitDefault: true,
};

export type FlushOptions = Required<ForceFlushOptions>;

export function resolveFlushOptions(
  options: ForceFlushOptions | undefined,
  defaultMillis: number,
): FlushOptions {
  const given = safeGet(options, 'timeoutMillis');
  return {
    timeoutMillis: typeof given === 'number' && given >= 0 ? zeroAsUnlimited(given) : defaultMillis,
    rejectOnTimeout: safeGet(options, 'rejectOnTimeout') === true,
  };
}

/** Waits for `work`, which `name` describes. When the time runs out it warns, or rejects if the options say so. */
export async function finishInTime(name: string, options: FlushOptions, work: () => unknown): Promise<void> {
  if (await withDeadline(options.timeoutMillis, work)) return;
  const message = `${name} did not finish in time.`;
  if (options.rejectOnTimeout) throw new Error(message);
  warnOnce(message);
}
