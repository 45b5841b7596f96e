import { checkNumber, checkOptions } from '../config/arguments.js';
import { readInteger } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import type { GeneralLimits, SpanLimits } from '../model/limits.js';

export interface Limits {
  readonly general: Readonly<Required<GeneralLimits>>;
  readonly span: Readonly<Required<SpanLimits>>;
}

const DEFAULT_COUNT = 128;

function checkLimits(
  name: string,
  limits: SpanLimits | undefined,
): (key: keyof SpanLimits) => number | undefined {
  const given = checkOptions(name, limits);
  return (key) =>
    checkNumber(`${name}.${key}`, given[key], key === 'attributeValueLengthLimit' ? -Infinity : 0);
}

function asLength(limit: number): number {
  return limit >= 1 ? Math.floor(limit) : Infinity;
}

/** In order of precedence: `spanLimits`, `generalLimits`, the span variable, the general variable, the default. */
export function resolveLimits(generalLimits?: GeneralLimits, spanLimits?: SpanLimits): Limits {
  const general = checkLimits('generalLimits', generalLimits);
  const span = checkLimits('spanLimits', spanLimits);
  const length = (...variables: string[]): number =>
    general('attributeValueLengthLimit') ??
    readInteger([...variables, 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT'], Infinity);
  const attributeCount = (...variables: string[]): number =>
    general('attributeCountLimit') ??
    readInteger([...variables, 'OTEL_ATTRIBUTE_COUNT_LIMIT'], DEFAULT_COUNT);
  const count = (key: keyof SpanLimits, ...variables: string[]): number =>
    span(key) ?? readInteger(variables, DEFAULT_COUNT);

  return {
    general: Object.freeze({
      attributeValueLengthLimit: asLength(length()),
      attributeCountLimit: attributeCount(),
    }),
    span: Object.freeze({
      attributeValueLengthLimit: asLength(
        span('attributeValueLengthLimit') ?? length('OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT'),
      ),
      attributeCountLimit: span('attributeCountLimit') ?? attributeCount('OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT'),
      linkCountLimit: count('linkCountLimit', 'OTEL_SPAN_LINK_COUNT_LIMIT'),
      eventCountLimit: count('eventCountLimit', 'OTEL_SPAN_EVENT_COUNT_LIMIT'),
      attributePerEventCountLimit: count(
        'attributePerEventCountLimit',
        'OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT',
        'OTEL_SPAN_ATTRIBUTE_PER_EVENT_COUNT_LIMIT',
        'OTEL_ATTRIBUTE_COUNT_LIMIT',
      ),
      attributePerLinkCountLimit: count(
        'attributePerLinkCountLimit',
        'OTEL_LINK_ATTRIBUTE_COUNT_LIMIT',
        'OTEL_SPAN_ATTRIBUTE_PER_LINK_COUNT_LIMIT',
        'OTEL_ATTRIBUTE_COUNT_LIMIT',
      ),
    }),
  };
}

export type CountLimit = Exclude<keyof SpanLimits, 'attributeValueLengthLimit'>;

const BEYOND_LIMIT: Record<CountLimit, string> = {
  attributeCountLimit: 'further attributes are dropped',
  eventCountLimit: 'its oldest events are dropped',
  linkCountLimit: 'its oldest links are dropped',
  attributePerEventCountLimit: "an event's further attributes are dropped",
  attributePerLinkCountLimit: "a link's further attributes are dropped",
};

/** Once for each limit in a process. A limit of 0 switches something off on purpose. */
export function warnOfLimit(name: CountLimit, limits: Required<SpanLimits>): void {
  if (limits[name] > 0)
    warnOnce(name, `A span reached spanLimits.${name} (${limits[name]}), so ${BEYOND_LIMIT[name]}.`);
}
