import type { TextMapPropagator } from '@opentelemetry/api';
import { type ListRule, readChoices } from '../config/env.js';
import { B3InjectEncoding, B3Propagator } from './b3.js';
import { W3CBaggagePropagator } from './baggage.js';
import { CompositePropagator } from './composite.js';
import { W3CTraceContextPropagator } from './trace-context.js';

export const PROPAGATORS: Record<string, () => TextMapPropagator> = {
  tracecontext: () => new W3CTraceContextPropagator(),
  baggage: () => new W3CBaggagePropagator(),
  b3: () => new B3Propagator(),
  b3multi: () => new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER }),
};

/** The propagators that `OTEL_PROPAGATORS` lists, out of those `offered`. */
export function listedPropagators(offered = PROPAGATORS, rule?: ListRule): TextMapPropagator[] {
  const names = readChoices('OTEL_PROPAGATORS', Object.keys(offered), ['tracecontext', 'baggage'], rule);
  return names.flatMap((name) => offered[name]?.() ?? []);
}

export function propagatorFromEnv(): TextMapPropagator {
  return new CompositePropagator({ propagators: listedPropagators() });
}
