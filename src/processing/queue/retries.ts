// What becomes of a batch that has failed, and what a queue concludes from its failures.

import { warnOnce } from '../../diagnostics/warn.js';
import type { RetryPause } from '../../export/retry-pause.js';
import type { Retry, SendFailure } from '../../model/export-outcome.js';
import { monotonicNow } from '../../runtime/timers.js';
import { estimateTotalBytes } from '../../trace/span-memory.js';
import type { Batch } from './backlog.js';

// High enough that a collector which fails every other request at random seldom costs a batch.
const MAX_STRIKES = 16;
// Then a batch is set aside, to limit duplicates. A try whose connection breaks during a flush is not counted, and nor
// is the transport's immediate retry on a reused connection.
const MAX_UNANSWERED_SENDS = 2;
/** The default limit has room for a burst. An outage may last, so a queue that has this much then takes no more. */
const OUTAGE = { failures: 2, spans: 16_384 };
/** Nothing is there to connect to, so an exit does not wait for it. */
const UNREACHABLE = /\b(?:ECONNREFUSED|ENOTFOUND|EHOSTUNREACH|ENETUNREACH)\b/;
/** For this long, the later steps of the same exit do not try again. */
const UNREACHABLE_MILLIS = 250;

export function warnOfOutage({ origin, reason }: SendFailure): void {
  // By the start of the reason, which has the status or the error's code, and not the collector's changing words.
  warnOnce(
    `outage ${origin} ${reason.split(':', 1)}`,
    `Cannot export to ${origin} (${reason}); spans stay queued and are retried.`,
  );
}

export class Retries {
  private unreachableUntil = 0;

  constructor(private readonly pause: RetryPause) {}

  afterDelivery(): void {
    this.pause.afterSuccess();
    this.unreachableUntil = 0;
  }

  /** Leaves in `batch` what is worth sending again. `exported` is how many spans the queue has delivered so far. */
  afterFailure(
    batch: Batch,
    { spans, afterMillis, failure }: Retry,
    exported: number,
    isExiting: boolean,
    isAwaited: boolean,
  ): 'resend' | 'setAside' | 'giveUp' {
    const hasShrunk = spans.length < batch.spans.length;
    // In an outage nothing gets through, so no batch earns a strike, however long it lasts.
    if (!hasShrunk && exported > (batch.exportedAtFailure ?? exported)) batch.strikes++;
    batch.exportedAtFailure = exported;
    batch.spans = spans;
    if (hasShrunk) batch.bytes = estimateTotalBytes(spans);
    this.pause.afterFailure(afterMillis);
    if (isExiting && failure?.stage === 'unsent' && UNREACHABLE.test(failure.reason))
      this.unreachableUntil = monotonicNow() + UNREACHABLE_MILLIS;
    if (batch.strikes >= MAX_STRIKES) return 'giveUp';
    // A port that is forwarded to a dead collector also cuts requests off, so a flush keeps trying after that.
    const mayHaveArrived = failure?.stage === 'timedOut' || (failure?.stage === 'cutOff' && !isAwaited);
    return mayHaveArrived && ++batch.unansweredSends >= MAX_UNANSWERED_SENDS ? 'setAside' : 'resend';
  }

  isUnreachable(): boolean {
    return monotonicNow() < this.unreachableUntil;
  }

  /** In words. */
  outageLimitReachedBy(size: number): string | undefined {
    const isReached = this.pause.failures >= OUTAGE.failures && size >= OUTAGE.spans;
    return isReached ? `while exports fail, maxQueueSize is ${OUTAGE.spans}.` : undefined;
  }
}
