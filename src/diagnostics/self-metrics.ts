// The `otel.sdk.*` metrics. They are observed from counts that exist anyway, only when a reader collects them.
import type { Attributes, Meter, MeterProvider } from '@opentelemetry/api';
import { VERSION } from '../runtime/version.js';

export type Observation = [value: number, attributes: Attributes];

/** Where the conventions have a name of their own for a cause. */
const ERROR_TYPES: Record<string, string> = { shutdown: 'already_shutdown' };

const instances = /* @__PURE__ */ new Map<string, number>();

/** Undefined without a provider. A value that is no provider is ignored too, since released programs may pass one. */
export function selfMeterOf(provider: MeterProvider | undefined): Meter | undefined {
  return typeof provider?.getMeter === 'function' ? provider.getMeter('tracehost', VERSION) : undefined;
}

/** The attributes of one more component of this type, such as `batching_span_processor/0`. */
export function nextComponent(type: string): Attributes {
  const index = instances.get(type) ?? 0;
  instances.set(type, index + 1);
  return { 'otel.component.type': type, 'otel.component.name': `${type}/${index}` };
}

/** `name` follows `otel.sdk.`. A `total` only grows, and a `level` goes up and down. */
export function observe(
  meter: Meter,
  kind: 'total' | 'level',
  name: string,
  read: () => Observation[],
): void {
  const create = kind === 'total' ? 'createObservableCounter' : 'createObservableUpDownCounter';
  meter[create](`otel.sdk.${name}`, { unit: '{span}' }).addCallback((result) => {
    for (const [value, attributes] of read()) result.observe(value, attributes);
  });
}

/** The spans that succeeded, and those that failed by their `error.type`. */
export function byOutcome(
  succeeded: number,
  failedBy: Partial<Record<string, number>>,
  component: Attributes,
): Observation[] {
  const failures = Object.entries(failedBy).map(([cause, count]): Observation => {
    const type = ERROR_TYPES[cause] ?? cause.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    return [count ?? 0, { ...component, 'error.type': type }];
  });
  return [[succeeded, component], ...failures];
}
