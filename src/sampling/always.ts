import { checkMethods } from '../config/arguments.js';
import { offerShortcut, resultOf, type Sampler, SamplingDecision, type SamplingResult } from './sampler.js';

/** Samples every span. */
export class AlwaysOnSampler implements Sampler {
  constructor() {
    offerShortcut(this, AlwaysOnSampler.prototype, () => true);
  }

  shouldSample(..._span: unknown[]): SamplingResult {
    return resultOf(true);
  }

  toString(): string {
    return 'AlwaysOnSampler';
  }
}

/** Samples no span. */
export class AlwaysOffSampler implements Sampler {
  constructor() {
    offerShortcut(this, AlwaysOffSampler.prototype, () => false);
  }

  shouldSample(..._span: unknown[]): SamplingResult {
    return resultOf(false);
  }

  toString(): string {
    return 'AlwaysOffSampler';
  }
}

/** Records the spans that `delegate` drops, so that processors see them. They are still not exported. */
export function createAlwaysRecordSampler(delegate: Sampler): Sampler {
  checkMethods('delegate', delegate, 'shouldSample');
  return {
    shouldSample(...span) {
      const result = delegate.shouldSample(...span);
      return result.decision === SamplingDecision.NOT_RECORD
        ? { ...result, decision: SamplingDecision.RECORD }
        : result;
    },
    toString: () => `AlwaysRecordSampler{${delegate.toString()}}`,
  };
}
