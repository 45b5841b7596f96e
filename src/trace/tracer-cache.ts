import type { TracerOptions as ApiTracerOptions, Attributes } from '@opentelemetry/api';
import type { InstrumentationScope } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { toText } from '../runtime/text.js';
import { copyAttributes } from './attributes.js';

/** The rest of a tracer's identity, beside its name and version. */
export interface TracerOptions extends ApiTracerOptions {
  /** Attributes of the instrumentation scope. */
  attributes?: Attributes;
}

// An app that puts a request id in a tracer's name must not grow the cache for ever.
const MAX_TRACERS = 4096;

function optionalText(value: unknown): string | undefined {
  return value === undefined || value === null ? undefined : toText(value);
}

/** One tracer for each instrumentation scope, since exporters group spans by the scope's identity. */
export class TracerCache<T> {
  private readonly tracers = new Map<string, T>();

  constructor(private readonly create: (scope: InstrumentationScope) => T) {}

  values(): Iterable<T> {
    return this.tracers.values();
  }

  get(name: string, version?: string, options?: TracerOptions): T {
    // `trace.getTracer('name')` often sits on a hot path. No JSON key below starts with a space.
    const isPlain = typeof name === 'string' && version === undefined && options === undefined;
    const known = isPlain ? this.tracers.get(` ${name}`) : undefined;
    if (known !== undefined) return known;

    const { attributes, kept } = copyAttributes(safeGet(options, 'attributes'), 128, 65_536);
    const scope: InstrumentationScope = {
      name: optionalText(name) ?? '',
      version: optionalText(version),
      schemaUrl: optionalText(safeGet(options, 'schemaUrl')),
      ...(kept > 0 && { attributes }),
    };
    const key = keyOf(scope);
    const tracer = this.tracers.get(key) ?? this.create(scope);
    if (this.tracers.size < MAX_TRACERS) this.tracers.set(key, tracer);
    return tracer;
  }
}

function keyOf({ name, version, schemaUrl, attributes }: InstrumentationScope): string {
  if (!version && !schemaUrl && !attributes) return ` ${name}`;
  const sorted = Object.entries(attributes ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([name, version, schemaUrl, sorted]);
}
