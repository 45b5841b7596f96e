import { MIB } from '../../runtime/byte-limit.js';
import { monotonicNow } from '../../runtime/timers.js';

/** Well under what receivers take (a Collector: 20 MiB), and encoded in a short turn of the event loop. */
export const FULL_REQUEST_BYTES = 4 * MIB;

const MIN_REQUEST_BYTES = 64 * 1024;
/** Size is not blamed when a shorter body times out, is cut off or is throttled. */
const LARGE_BODY_BYTES = 256 * 1024;
const THROTTLES_BEFORE_SPLIT = 2;
const HUNG_UP = /EPIPE|ECONNRESET|socket hang up/;
const STAY_SMALL_MILLIS = 5 * 60_000;

/** A request's spans, as `estimateBytes` counts them, and its body before compression. */
export interface RequestBytes {
  estimated: number;
  encoded: number;
}

/** How far to fill the requests to one collector, learnt from how it took the earlier ones. */
export class RequestSize {
  private reducedBytes = FULL_REQUEST_BYTES;
  private reducedUntil = 0;
  private throttles = 0;

  get bytes(): number {
    return monotonicNow() < this.reducedUntil ? this.reducedBytes : FULL_REQUEST_BYTES;
  }

  afterAccepted(): void {
    this.throttles = 0;
  }

  afterTooLarge({ estimated }: RequestBytes): void {
    this.reducedBytes = Math.min(this.bytes, Math.max(estimated / 2, MIN_REQUEST_BYTES));
    this.reducedUntil = monotonicNow() + STAY_SMALL_MILLIS;
  }

  /** Also when it seemed written whole: the system's buffers can take megabytes that a slow link has yet to carry. */
  afterTimeOut(request: RequestBytes): void {
    if (request.encoded > LARGE_BODY_BYTES) this.afterTooLarge(request);
  }

  /** A receiver that refuses a body hangs up on the rest of it, and its answer may be lost with the connection. */
  afterFailure(request: RequestBytes, reason: string): void {
    if (request.encoded > LARGE_BODY_BYTES && HUNG_UP.test(reason)) this.afterTooLarge(request);
  }

  /** Some receivers answer 429 for ever to a request that is larger than their allowed burst. */
  afterThrottled(request: RequestBytes): void {
    if (request.encoded > LARGE_BODY_BYTES && ++this.throttles >= THROTTLES_BEFORE_SPLIT)
      this.afterTooLarge(request);
  }
}
