// What the protobuf and JSON encoders share, so that they say the same.
import type { HrTime, SpanContext } from '@opentelemetry/api';
import type { Resource } from '../../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../../model/span.js';
import { toText } from '../../../runtime/text.js';

/** A request's body, or no body when it would exceed the limit. */
export interface Encoded {
  body: Buffer | undefined;
  /** The spans that were left out, and why. */
  unencodable: Map<ReadableSpan, unknown>;
  /** Lets the next request overwrite the body. Call it at most once, and only when nothing can still read the body. */
  recycle?(): void;
}

/** Deeper values, which only another SDK's span or a processor's edit can hold, are taken for cycles. */
export const MAX_VALUE_DEPTH = 64;

const HEX = /^[0-9a-f]+$/i;
const REMOTENESS_KNOWN = 0x100;
const IS_REMOTE = 0x200;
const NO_RESOURCE = { attributes: {} } as Resource;
const NO_SCOPE: InstrumentationScope = { name: '' };

type Groups = Map<Resource, Map<InstrumentationScope, ReadableSpan[]>>;

function added<K, V>(map: Map<K, V>, key: K, value: NoInfer<V>): V {
  map.set(key, value);
  return value;
}

/** Groups spans by the identity of their resource and scope. */
export function groupSpans(spans: readonly ReadableSpan[], unencodable: Encoded['unencodable']): Groups {
  const groups: Groups = new Map();
  for (const span of spans) {
    try {
      const resource = span.resource ?? NO_RESOURCE;
      const scope = span.instrumentationScope ?? NO_SCOPE;
      const scopes = groups.get(resource) ?? added(groups, resource, new Map());
      (scopes.get(scope) ?? added(scopes, scope, [])).push(span);
    } catch (error) {
      unencodable.set(span, error);
    }
  }
  return groups;
}

export function isHex(text: string): boolean {
  return HEX.test(text);
}

export function hasLength(id: unknown, digits: number): id is string {
  return typeof id === 'string' && id.length === digits;
}

/** Undefined unless it is so many hex digits. */
export function idOf(hex: unknown, digits: number): string | undefined {
  return hasLength(hex, digits) && isHex(hex) ? hex.toLowerCase() : undefined;
}

/** A malformed id would make the collector refuse the whole request; zeros are allowed in a link. */
export function linkIdOf(hex: unknown, digits: number): string {
  return idOf(hex, digits) ?? '0'.repeat(digits);
}

export function flagsOf(traceFlags: number, isRemote: boolean | undefined): number {
  return (
    (typeof traceFlags === 'number' ? traceFlags & 0xff : 0) | REMOTENESS_KNOWN | (isRemote ? IS_REMOTE : 0)
  );
}

/** Empty when there is none, or it cannot be read. */
export function traceStateOf({ traceState }: SpanContext): string {
  try {
    return traceState ? textOf(traceState.serialize()) : '';
  } catch {
    return '';
  }
}

export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  return value === undefined || value === null ? '' : toText(value);
}

/** A dropped count, which a user's copy of a span may lack. */
export function countOf(value: number | undefined): number {
  return value !== undefined && value > 0 ? Math.min(Math.floor(value), 0xffffffff) : 0;
}

/** OTLP counts kinds from 1, and has 0 for "unspecified". */
export function kindOf(span: ReadableSpan): number {
  return span.kind >= 0 && span.kind <= 4 ? (span.kind | 0) + 1 : 0;
}

export function statusCodeOf({ status }: ReadableSpan): number {
  return status?.code === 1 || status?.code === 2 ? status.code : 0;
}

/** Throws unless `time` fits OTLP's unsigned 64 bits of nanoseconds. */
export function checkTime(time: HrTime): HrTime {
  if (
    Number.isInteger(time[0]) &&
    time[0] >= 0 &&
    time[0] <= 18_446_744_072 &&
    time[1] >= 0 &&
    time[1] <= 1e9
  )
    return time;
  throw new RangeError('a time is not valid');
}

export function isInt64(value: number): boolean {
  return Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63;
}

/** What a processor put into a span behind our back, as the span itself would have stored it. */
export function simplify(value: unknown): string | number | undefined {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return value instanceof Date ? (value.toJSON() ?? undefined) : undefined;
}

export function isBytes(value: object): value is Uint8Array {
  return ArrayBuffer.isView(value) && Object.prototype.toString.call(value) === '[object Uint8Array]';
}
