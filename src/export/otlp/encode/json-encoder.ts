// An `ExportTraceServiceRequest` in OTLP's JSON mapping.
import type { HrTime, Link } from '@opentelemetry/api';
import type { ReadableSpan } from '../../../model/span.js';
import {
  checkTime,
  countOf,
  type Encoded,
  flagsOf,
  groupSpans,
  idOf,
  isBytes,
  isInt64,
  kindOf,
  linkIdOf,
  MAX_VALUE_DEPTH,
  simplify,
  statusCodeOf,
  textOf,
  traceStateOf,
} from './span-fields.js';

const MAX_ARRAY_LENGTH = 1_000_000;

/** Receivers refuse the escape that `JSON.stringify` writes for a lone surrogate. */
function toWellFormed(value: unknown): string {
  return textOf(value).toWellFormed();
}

function toOptionalText(value: unknown): string | undefined {
  return toWellFormed(value) || undefined;
}

function toNanos(time: HrTime): string {
  return String(BigInt(checkTime(time)[0]) * 1_000_000_000n + BigInt(Math.floor(time[1])));
}

function toNumberValue(value: number): object {
  if (isInt64(value)) return { intValue: String(Number.isSafeInteger(value) ? value : BigInt(value)) };
  return { doubleValue: Number.isFinite(value) ? value : String(value) };
}

function toValue(given: unknown, depth: number): object {
  const value = simplify(given) ?? given;
  if (typeof value === 'string') return { stringValue: toWellFormed(value) };
  if (typeof value === 'number') return toNumberValue(value);
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value !== 'object' || value === null) return {};
  if (isBytes(value)) return { bytesValue: Buffer.from(value).toString('base64') };
  if (depth > MAX_VALUE_DEPTH) throw new RangeError('an attribute is nested too deeply');
  if (!Array.isArray(value)) return { kvlistValue: { values: toAttributes(value, depth + 1) } };
  if (value.length > MAX_ARRAY_LENGTH) throw new RangeError('an attribute is too long an array');
  return { arrayValue: { values: Array.from(value, (member) => toValue(member, depth + 1)) } };
}

function toAttributes(attributes: object | undefined, depth = 1): object[] {
  return Object.entries(attributes ?? {}).map(([key, value]) => ({
    key: toWellFormed(key),
    value: toValue(value, depth),
  }));
}

function toLink({ context, attributes, droppedAttributesCount }: Link): object {
  return {
    traceId: linkIdOf(context.traceId, 32),
    spanId: linkIdOf(context.spanId, 16),
    traceState: toOptionalText(traceStateOf(context)),
    attributes: toAttributes(attributes),
    droppedAttributesCount: countOf(droppedAttributesCount),
    flags: flagsOf(context.traceFlags, context.isRemote),
  };
}

function toSpan(span: ReadableSpan): object {
  const context = span.spanContext();
  const parent = span.parentSpanContext;
  const traceId = idOf(context.traceId, 32);
  const spanId = idOf(context.spanId, 16);
  const parentSpanId = idOf(parent?.spanId, 16);
  if (!traceId || !spanId || (parent?.spanId && !parentSpanId)) throw new RangeError('an id is not valid');
  return {
    traceId,
    spanId,
    traceState: toOptionalText(traceStateOf(context)),
    parentSpanId,
    name: toWellFormed(span.name),
    kind: kindOf(span),
    startTimeUnixNano: toNanos(span.startTime),
    endTimeUnixNano: toNanos(span.endTime),
    attributes: toAttributes(span.attributes),
    droppedAttributesCount: countOf(span.droppedAttributesCount),
    events: span.events.map((event) => ({
      timeUnixNano: toNanos(event.time),
      name: toWellFormed(event.name),
      attributes: toAttributes(event.attributes),
      droppedAttributesCount: countOf(event.droppedAttributesCount),
    })),
    droppedEventsCount: countOf(span.droppedEventsCount),
    links: span.links.map(toLink),
    droppedLinksCount: countOf(span.droppedLinksCount),
    status: { code: statusCodeOf(span), message: toOptionalText(span.status?.message) },
    flags: flagsOf(context.traceFlags, parent?.isRemote),
  };
}

export function encodeJson(spans: readonly ReadableSpan[], maxBytes: number): Encoded {
  const unencodable: Encoded['unencodable'] = new Map();
  /** What `convert` gives, or nothing, with `affected` left out, when it throws. */
  const attempt = (affected: ReadableSpan[], convert: () => object): object[] => {
    try {
      return [convert()];
    } catch (error) {
      for (const span of affected) unencodable.set(span, error);
      return [];
    }
  };
  const resourceSpans = [...groupSpans(spans, unencodable)].flatMap(([resource, scopes]) =>
    attempt([...scopes.values()].flat(), () => ({
      resource: { attributes: toAttributes(resource.attributes) },
      scopeSpans: [...scopes].flatMap(([scope, group]) =>
        attempt(group, () => ({
          scope: {
            name: toWellFormed(scope.name),
            version: toOptionalText(scope.version),
            attributes: toAttributes(scope.attributes),
            droppedAttributesCount: countOf(scope.droppedAttributesCount),
          },
          spans: group.flatMap((span) => attempt([span], () => toSpan(span))),
          schemaUrl: toOptionalText(scope.schemaUrl),
        })),
      ),
      schemaUrl: toOptionalText(resource.schemaUrl),
    })),
  );
  try {
    const text = JSON.stringify({ resourceSpans });
    return { body: Buffer.byteLength(text) > maxBytes ? undefined : Buffer.from(text), unencodable };
  } catch {
    // Longer than a string can be.
    return { body: undefined, unencodable };
  }
}
