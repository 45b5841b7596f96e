// What `OTEL_LOG_LEVEL=info` and `debug` say about a provider.

import type { SpanContext } from '@opentelemetry/api';
import { readFlag } from '../config/env.js';
import { describePart } from '../diagnostics/describe.js';
import { explainNotRecorded, print } from '../diagnostics/warn.js';
import type { SpanProcessor } from '../model/processor.js';
import { registrations } from '../runtime/process-wide.js';
import { toText, truncate } from '../runtime/text.js';
import { type Sampler, SamplingDecision } from '../sampling/sampler.js';
import { isSampled } from '../scope/parent-ids.js';
import type { TracerSettings } from '../trace/recording-tracer.js';
import { otherTracing } from './other-tracing.js';

function listOf(members: Iterable<string>): string {
  return [...members].join(', ') || 'none';
}

/** The headers that it writes, since a propagator has no name. */
function describePropagation(): string {
  try {
    return listOf(registrations()?.propagation?.fields() ?? []);
  } catch {
    return 'unknown';
  }
}

/** `exporting` are the user's processors. */
export function printSetUp({ resource, sampler }: TracerSettings, exporting: readonly SpanProcessor[]): void {
  const lines = [
    `Tracing is set up for the service "${toText(resource.attributes['service.name'])}".`,
    `  Sampler: ${readFlag('OTEL_SDK_DISABLED') ? 'none, because OTEL_SDK_DISABLED is true' : toText(sampler)}`,
    `  Propagated headers: ${describePropagation()}`,
    `  Spans go to: ${listOf(exporting.map(describePart))}`,
    ...(otherTracing.tracers.size > 0
      ? [`  Official instrumentations: ${listOf(otherTracing.tracers.keys())}`]
      : []),
  ];
  for (const line of lines) print('info', line);
}

export function explainDecision(
  sampler: Sampler,
  name: string,
  parent: SpanContext | undefined,
  decision: SamplingDecision,
): void {
  const isParentUnsampled = parent !== undefined && !isSampled(parent.traceFlags);
  // A local parent has had its own explanation.
  if (decision === SamplingDecision.RECORD_AND_SAMPLED || (isParentUnsampled && !parent.isRemote)) return;
  explainNotRecorded(
    isParentUnsampled
      ? 'its caller did not sample the trace (the header says so, as with a traceparent that ends in -00)'
      : `the sampler dropped it: ${truncate(toText(sampler), 300)}`,
    name,
  );
}
