import type { Meter, SpanContext } from '@opentelemetry/api';
import { type Observation, observe } from '../diagnostics/self-metrics.js';
import type { ReadableSpan } from '../model/span.js';
import { NoopSpanProcessor } from '../processing/noop.js';
import type { SamplingDecision } from '../sampling/sampler.js';
import { isSampled } from '../scope/parent-ids.js';

const ORIGINS = ['none', 'local', 'remote'];
/** By `SamplingDecision`. */
const RESULTS = ['DROP', 'RECORD_ONLY', 'RECORD_AND_SAMPLE'];

const byMeter = /* @__PURE__ */ new WeakMap<Meter, SpanMetrics>();

/** Counts a provider's spans for `otel.sdk.span.started` and `.live`. As a processor, it sees the recorded ones end. */
export class SpanMetrics extends NoopSpanProcessor {
  /** By origin, then by result. */
  private readonly started = new Array<number>(ORIGINS.length * RESULTS.length).fill(0);
  /** By the sampled flag. */
  private readonly live: (number | undefined)[] = [];

  /** Providers that share a meter, as across a reload, share the counts, which would else overwrite each other. */
  static of(meter: Meter): SpanMetrics {
    const metrics = byMeter.get(meter) ?? new SpanMetrics(meter);
    byMeter.set(meter, metrics);
    return metrics;
  }

  private constructor(meter: Meter) {
    super();
    observe(meter, 'total', 'span.started', () =>
      this.started.flatMap((count, index): Observation[] => {
        const origin = ORIGINS[Math.floor(index / RESULTS.length)];
        const attributes = {
          'otel.span.parent.origin': origin,
          'otel.span.sampling_result': RESULTS[index % RESULTS.length],
        };
        return count === 0 ? [] : [[count, attributes]];
      }),
    );
    observe(meter, 'level', 'span.live', () =>
      this.live.flatMap((count, flag): Observation[] => [
        [count ?? 0, { 'otel.span.sampling_result': RESULTS[flag + 1] }],
      ]),
    );
  }

  countStart(parent: SpanContext | undefined, decision: SamplingDecision): void {
    const origin = parent === undefined ? 0 : parent.isRemote ? 2 : 1;
    (this.started[origin * RESULTS.length + decision] as number)++;
  }

  override onStart(span: ReadableSpan): void {
    this.addLive(span, 1);
  }

  override onEnd(span: ReadableSpan): void {
    this.addLive(span, -1);
  }

  private addLive(span: ReadableSpan, change: number): void {
    const flag = Number(isSampled(span.spanContext().traceFlags));
    this.live[flag] = (this.live[flag] ?? 0) + change;
  }
}
