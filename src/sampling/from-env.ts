import { readChoice, readRatio } from '../config/env.js';
import { AlwaysOffSampler, AlwaysOnSampler } from './always.js';
import { ParentBasedSampler } from './parent-based.js';
import { ProbabilitySampler } from './probability.js';
import { TraceIdRatioBasedSampler } from './ratio.js';
import type { Sampler } from './sampler.js';

const PARENT_BASED = 'parentbased_';

const ROOTS = {
  always_on: () => new AlwaysOnSampler(),
  always_off: () => new AlwaysOffSampler(),
  traceidratio: () => new TraceIdRatioBasedSampler(readRatio('OTEL_TRACES_SAMPLER_ARG', 1)),
  probability: () => new ProbabilitySampler(readRatio('OTEL_TRACES_SAMPLER_ARG', 1)),
};

/** The sampler that `OTEL_TRACES_SAMPLER` and `OTEL_TRACES_SAMPLER_ARG` describe. */
export function samplerFromEnv(): Sampler {
  const names = Object.keys(ROOTS).flatMap((root) => [root, PARENT_BASED + root]);
  const name = readChoice(['OTEL_TRACES_SAMPLER'], names, 'parentbased_always_on');
  const root = ROOTS[name.replace(PARENT_BASED, '') as keyof typeof ROOTS]();
  return name.startsWith(PARENT_BASED) ? new ParentBasedSampler({ root }) : root;
}
