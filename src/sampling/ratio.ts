import { isValidTraceId } from '@opentelemetry/api';
import { warnOnce } from '../diagnostics/warn.js';
import { offerShortcut, resultOf, type Sampler, type SamplingResult } from './sampler.js';

/** Whether a valid trace id falls within `ratio`: the XOR of its four 32-bit words, against a bound. */
export function isWithinRatio(traceId: string, ratio: number): boolean {
  let folded = 0;
  for (let index = 0; index < 32; index++) {
    const code = traceId.charCodeAt(index);
    const digit = (code & 15) + (code > 64 ? 9 : 0);
    folded ^= digit << (28 - 4 * (index & 7));
  }
  return ratio === 1 || folded >>> 0 < Math.floor(ratio * 0xffffffff);
}

/** Samples a share of traces, by trace id. It makes the same decision as the official sampler. */
export class TraceIdRatioBasedSampler implements Sampler {
  private readonly ratio: number;

  /** `ratio` is clamped to 0..1. As in the official SDK, anything but a number means 0. */
  constructor(ratio = 0) {
    const isNumber = typeof ratio === 'number' && !Number.isNaN(ratio);
    if (!isNumber)
      warnOnce('The ratio of TraceIdRatioBasedSampler is not a number; using 0, so nothing is sampled.');
    this.ratio = isNumber ? Math.min(Math.max(ratio, 0), 1) : 0;
    offerShortcut(this, TraceIdRatioBasedSampler.prototype, (traceId) => isWithinRatio(traceId, this.ratio));
  }

  shouldSample(_context: unknown, traceId: string, ..._span: unknown[]): SamplingResult {
    return resultOf(isValidTraceId(traceId) && isWithinRatio(traceId, this.ratio));
  }

  toString(): string {
    return `TraceIdRatioBased{${this.ratio}}`;
  }
}
