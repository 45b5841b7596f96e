import type * as api from '@opentelemetry/api';
import { refuse } from '../config/arguments.js';
import { TraceState } from '../propagation/trace-state.js';
import { validParent } from './parent-based.js';
import { resultOf, type Sampler, type SamplingResult } from './sampler.js';

const DIGITS = 14;
const RANDOMNESS = /^rv:[0-9a-f]{14}$/i;
const MAX_ENTRY_LENGTH = 256;

/** Drops whole members from the right. */
function joinWithinLimit(members: string[]): string {
  let entry = '';
  for (const member of members) {
    const longer = entry === '' ? member : `${entry};${member}`;
    if (longer.length > MAX_ENTRY_LENGTH) break;
    entry = longer;
  }
  return entry;
}

/**
 * Samples a share of traces, and writes its threshold into `tracestate`, so that services with different shares keep
 * the same traces and backends can count what was left out. The successor of `TraceIdRatioBasedSampler`.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, ParentBasedSampler, ProbabilitySampler } from 'tracehost';
 *
 * new BasicTracerProvider({ sampler: new ParentBasedSampler({ root: new ProbabilitySampler(0.1) }), randomFlag: true });
 * ```
 */
export class ProbabilitySampler implements Sampler {
  private readonly ratio: number;
  /** Fourteen hex digits, so that it compares as text. Undefined when nothing is sampled. */
  private readonly threshold: string | undefined;

  /** `ratio` is from 0 to 1. */
  constructor(ratio: number) {
    if (typeof ratio !== 'number' || !(ratio >= 0 && ratio <= 1))
      refuse('ratio', 'a number from 0 to 1', ratio);
    const sampledValues = BigInt(Math.round(ratio * 2 ** 56));
    this.ratio = ratio;
    this.threshold =
      sampledValues === 0n ? undefined : (2n ** 56n - sampledValues).toString(16).padStart(DIGITS, '0');
  }

  shouldSample(context: api.Context, traceId: string, ..._span: unknown[]): SamplingResult {
    const inherited = validParent(context)?.traceState;
    const members = inherited?.get('ot')?.split(';') ?? [];
    const given = members.findLast((member) => member.startsWith('rv:'));
    const explicit = given !== undefined && RANDOMNESS.test(given) ? [given.toLowerCase()] : [];
    const randomness = (explicit[0] ?? traceId).slice(-DIGITS).toLowerCase();
    const { threshold } = this;
    const isSampled = threshold !== undefined && randomness >= threshold;
    const entry = joinWithinLimit([
      ...(isSampled ? [`th:${threshold.replace(/0+$/, '') || '0'}`] : []),
      ...explicit,
      ...members.filter((member) => !/^(?:th|rv):/.test(member)),
    ]);
    const traceState =
      entry === '' ? inherited?.unset('ot') : (inherited ?? new TraceState()).set('ot', entry);
    return { ...resultOf(isSampled), traceState };
  }

  toString(): string {
    return `ProbabilitySampler{${this.ratio}}`;
  }
}
