import type { Context, SpanContext } from '@opentelemetry/api';
import { checkNumber, refuse } from '../config/arguments.js';
import { isSampled } from '../scope/parent-ids.js';
import { validParent } from './parent-based.js';
import { offerShortcut, resultOf, type Sampler, type SamplingResult } from './sampler.js';

/**
 * Samples at most `tracesPerSecond` traces, with bursts of up to a second's worth. Spans under a local
 * parent follow it, so traces stay whole. To follow remote parents too, make it a `ParentBasedSampler`'s root.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, ParentBasedSampler, RateLimitingSampler } from 'tracehost';
 *
 * new BasicTracerProvider({ sampler: new ParentBasedSampler({ root: new RateLimitingSampler(50) }) });
 * ```
 */
export class RateLimitingSampler implements Sampler {
  private readonly rate: number;
  private readonly capacity: number;
  private tokens: number;
  private filledAt = performance.now();

  constructor(tracesPerSecond: number) {
    this.rate =
      checkNumber('tracesPerSecond', tracesPerSecond) ?? refuse('tracesPerSecond', 'a number', undefined);
    this.capacity = this.rate === 0 ? 0 : Math.max(this.rate, 1);
    this.tokens = this.capacity;
    offerShortcut(this, RateLimitingSampler.prototype, (_traceId, parent) => this.admits(parent));
  }

  shouldSample(context: Context, ..._span: unknown[]): SamplingResult {
    return resultOf(this.admits(validParent(context)));
  }

  toString(): string {
    return `RateLimitingSampler{${this.rate}}`;
  }

  private admits(parent: SpanContext | undefined): boolean {
    if (parent !== undefined && !parent.isRemote) return isSampled(parent.traceFlags);
    const now = performance.now();
    if (now > this.filledAt) {
      this.tokens = Math.min(this.capacity, this.tokens + ((now - this.filledAt) * this.rate) / 1000);
    }
    this.filledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}
