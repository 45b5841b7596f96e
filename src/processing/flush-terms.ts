// What a flush or shutdown was asked for, and what happens when it overruns.

import { warnOnce } from '../diagnostics/warn.js';
import { DEFAULT_EXIT_MILLIS } from '../lifecycle/exit-budget.js';
import type { ForceFlushOptions, ProviderTimeouts } from '../model/processor.js';
import { peek } from '../runtime/text.js';
import { withDeadline, zeroAsUnlimited } from '../runtime/timers.js';

export const DEFAULT_TIMEOUTS: ProviderTimeouts = { flushMillis: 30_000, exitMillis: DEFAULT_EXIT_MILLIS };

export type FlushTerms = Required<ForceFlushOptions>;

export function flushTermsOf(options: ForceFlushOptions | undefined, defaultMillis: number): FlushTerms {
  const given = peek(options, 'timeoutMillis');
  return {
    timeoutMillis: typeof given === 'number' && given >= 0 ? zeroAsUnlimited(given) : defaultMillis,
    rejectOnTimeout: peek(options, 'rejectOnTimeout') === true,
  };
}

/** Waits for `work`, which `name` describes. When the time runs out it warns, or rejects if the terms say so. */
export async function finishInTime(name: string, terms: FlushTerms, work: () => unknown): Promise<void> {
  if (await withDeadline(terms.timeoutMillis, work)) return;
  const message = `${name} did not finish in time.`;
  if (terms.rejectOnTimeout) throw new Error(message);
  warnOnce(message);
}
