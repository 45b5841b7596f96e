import type { TextMapPropagator } from '@opentelemetry/api';
import { readChoices } from '../config/env.js';
import { B3InjectEncoding, B3Propagator } from './b3.js';
import { W3CBaggagePropagator } from './baggage.js';
import { CompositePropagator } from './composite.js';
import { W3CTraceContextPropagator } from './trace-context.js';

const PROPAGATORS = {
  tracecontext: () => [new W3CTraceContextPropagator()],
  baggage: () => [new W3CBaggagePropagator()],
  b3: () => [new B3Propagator()],
  b3multi: () => [new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER })],
  none: () => [],
};

/** The propagators that `OTEL_PROPAGATORS` lists. */
export function propagatorFromEnv(): TextMapPropagator {
  const known = Object.keys(PROPAGATORS) as (keyof typeof PROPAGATORS)[];
  const names = readChoices('OTEL_PROPAGATORS', known, ['tracecontext', 'baggage']);
  return new CompositePropagator({
    propagators: names.flatMap((name): TextMapPropagator[] => PROPAGATORS[name]()),
  });
}
