import type { Attributes } from '@opentelemetry/api';
import { checkOptions } from '../config/arguments.js';
import { readPairs, readText } from '../config/env.js';
import { note } from '../diagnostics/warn.js';
import type { RawAttribute, Resource } from '../model/resource.js';
import { VERSION } from '../runtime/version.js';
import { put, toAttributeValue } from './attributes.js';

/** An official `Resource` of any version; those before 2.0 have no `getRawAttributes`. */
interface AnyResource extends Partial<Omit<Resource, 'merge'>> {
  readonly attributes: Attributes;
}

/** Plain attributes, or an official `Resource` of any version. */
export type ResourceInput = AnyResource | Readonly<Record<string, unknown>>;

type Entry = [key: string, value: unknown];

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

class MergedResource implements Resource {
  attributes: Attributes = {};
  asyncAttributesPending = false;
  private readonly settled: Promise<unknown>;

  /** `layers` are in order of precedence. Each fills in as it arrives, so one that hangs costs only itself. */
  constructor(
    private readonly layers: (Entry[] | Promise<Entry[]>)[],
    readonly schemaUrl: string | undefined,
    private readonly raw: Entry[],
  ) {
    const arrivals = layers.flatMap((layer, index) => (Array.isArray(layer) ? [] : this.await(layer, index)));
    this.rebuild();
    this.settled = Promise.all(arrivals);
  }

  async waitForAsyncAttributes(): Promise<void> {
    await this.settled;
  }

  merge(other: Resource | null): Resource {
    if (!other) return this;
    const conflicts = this.schemaUrl && other.schemaUrl && this.schemaUrl !== other.schemaUrl;
    return mergeOver(other, this.raw, conflicts ? undefined : (other.schemaUrl ?? this.schemaUrl));
  }

  getRawAttributes(): RawAttribute[] {
    return (this.asyncAttributesPending ? [...this.raw] : Object.entries(this.attributes)) as RawAttribute[];
  }

  private async await(layer: Promise<Entry[]>, index: number): Promise<void> {
    this.layers[index] = await layer.catch(() => {
      note('A resource detector failed; its attribute is left out.');
      return [];
    });
    this.rebuild();
  }

  private rebuild(): void {
    const attributes: Attributes = {};
    for (const [key, value] of this.layers.filter(Array.isArray).flat() as Entry[]) {
      const stored = toAttributeValue(value, Infinity);
      if (key && stored !== undefined && stored !== null && !Object.hasOwn(attributes, key))
        put(attributes, key, stored);
    }
    this.attributes = attributes;
    this.asyncAttributesPending = !this.layers.every(Array.isArray);
  }
}

function mergeOver(top: AnyResource, below: Entry[], schemaUrl: string | undefined): Resource {
  const raw = [...(top.getRawAttributes?.() ?? Object.entries(top.attributes)), ...below];
  const layers = raw.map(([key, value]): Entry[] | Promise<Entry[]> =>
    isThenable(value) ? Promise.resolve(value).then((settled) => [[key, settled]]) : [[key, value]],
  );
  if (!top.getRawAttributes && top.asyncAttributesPending) {
    layers.unshift(
      Promise.resolve(top.waitForAsyncAttributes?.()).then(() => Object.entries(top.attributes)),
    );
  }
  return new MergedResource(layers, schemaUrl, raw);
}

function isResource(input: object): input is AnyResource {
  const { merge, getRawAttributes } = input as Partial<Resource>;
  if (typeof merge === 'function' || typeof getRawAttributes === 'function') return true;
  const keys = Object.keys(input).filter((key) => key !== 'schemaUrl');
  return (
    keys.join() === 'attributes' &&
    Object((input as AnyResource).attributes) === (input as AnyResource).attributes
  );
}

function executableName(): string {
  // Edge runtimes have none, or a function in its place.
  return (typeof process.argv0 === 'string' && process.argv0.split(/[\\/]/).pop()) || 'node';
}

function asResource(input: ResourceInput | undefined): AnyResource {
  const given = checkOptions('resource', input);
  return isResource(given) ? given : { attributes: given as Attributes };
}

/** As `resolveResource` of the first, with each later one merged over it. */
export function layerResources(
  first: ResourceInput | undefined,
  ...later: (ResourceInput | undefined)[]
): Resource {
  return later.reduce<Resource>(
    (below, input) => (input === undefined ? below : below.merge(asResource(input) as Resource)),
    resolveResource(first),
  );
}

/** `input`, over `OTEL_SERVICE_NAME`, over `OTEL_RESOURCE_ATTRIBUTES`, over the defaults. */
export function resolveResource(input: ResourceInput | undefined): Resource {
  const top = asResource(input);
  const below: Entry[] = [
    ['service.name', readText('OTEL_SERVICE_NAME')],
    // Reversed, because in the variable the last of two equal keys wins.
    ...readPairs('OTEL_RESOURCE_ATTRIBUTES').reverse(),
    ['service.name', `unknown_service:${executableName()}`],
    ['telemetry.sdk.language', 'nodejs'],
    ['telemetry.sdk.name', 'tracehost'],
    ['telemetry.sdk.version', VERSION],
  ];
  return mergeOver(top, below, top.schemaUrl);
}
