import type { TextMapPropagator } from '@opentelemetry/api';
import { CompositePropagator } from '../../propagation/composite.js';
import { listedPropagators, PROPAGATORS } from '../../propagation/from-env.js';
import { readVariable } from '../../runtime/environment.js';
import { safeGet } from '../../runtime/safe-get.js';
import { loadOfficial, officialRelease } from '../official-packages.js';
import { propagatorRule } from './list-rules.js';

const FIRST_RELEASE_WITHOUT_JAEGER = 300;

/** The official propagator, when it is asked for and the installed `sdk-node` offers it. */
function officialJaeger(): (() => TextMapPropagator) | undefined {
  if (!/jaeger/i.test(readVariable('OTEL_PROPAGATORS') ?? '')) return undefined;
  if ((officialRelease() ?? Infinity) >= FIRST_RELEASE_WITHOUT_JAEGER) return undefined;
  const Jaeger = safeGet(loadOfficial('@opentelemetry/propagator-jaeger'), 'JaegerPropagator');
  return typeof Jaeger === 'function' ? () => new (Jaeger as new () => TextMapPropagator)() : undefined;
}

/**
 * What to register for `OTEL_PROPAGATORS`. Null when it names nothing usable, which leaves the place free for the
 * app's own, and undefined when the default of `register()` is right.
 */
export function sdkPropagator(): TextMapPropagator | null | undefined {
  const jaeger = officialJaeger();
  const propagators = listedPropagators({ ...PROPAGATORS, ...(jaeger && { jaeger }) }, propagatorRule);
  if (propagators.length === 0) return null;
  return jaeger && new CompositePropagator({ propagators });
}
