// An `ExportTraceServiceRequest` in one pass. Lengths are filled in once each message is complete.
import type { Link } from '@opentelemetry/api';
import type { Resource } from '../../trace/resource.js';
import type { InstrumentationScope, ReadableSpan, TimedEvent } from '../../trace/types.js';
import { KeyCache } from './key-cache.js';
import {
  checkTime,
  countOf,
  type Encoded,
  flagsOf,
  groupSpans,
  isBytes,
  isInt64,
  kindOf,
  MAX_VALUE_DEPTH,
  simplify,
  statusCodeOf,
  textOf,
  traceStateOf,
} from './span-fields.js';
import { TooLargeError, WireWriter } from './wire-writer.js';

// Tags, from a field's number and its wire type.
const varint = (field: number): number => field << 3;
const fixed64 = (field: number): number => (field << 3) | 1;
const sized = (field: number): number => (field << 3) | 2;
const fixed32 = (field: number): number => (field << 3) | 5;

// Room for a message's length, in bytes: up to 127, 16 KiB and 256 MiB without moving it.
const SMALL = 1;
const MEDIUM = 2;
const LARGE = 4;

const MAX_KEPT_BUFFER_BYTES = 4 * 1024 * 1024;
// Inside `for…in` V8 makes this check free, which it does not do for `Object.hasOwn`.
const { hasOwnProperty: isOwn } = Object.prototype;
const keyCache = /* @__PURE__ */ new KeyCache();

function writeValue(writer: WireWriter, field: number, value: unknown, depth: number): void {
  const mark = writer.open(sized(field), SMALL);
  if (typeof value === 'string') writer.string(sized(1), value);
  else if (typeof value === 'number') writeNumber(writer, value);
  else if (typeof value === 'boolean') writer.uint32(varint(2), value ? 1 : 0);
  else writeOtherValue(writer, value, depth);
  writer.close(mark, SMALL);
}

function writeNumber(writer: WireWriter, value: number): void {
  if (isInt64(value)) writer.int64(varint(3), value);
  else writer.double(fixed64(4), value);
}

function writeOtherValue(writer: WireWriter, value: unknown, depth: number): void {
  const simple = simplify(value);
  if (typeof simple === 'string') writer.string(sized(1), simple);
  if (typeof simple === 'number') writeNumber(writer, simple);
  if (simple !== undefined || typeof value !== 'object' || value === null) return;
  if (isBytes(value)) {
    writer.raw(sized(7), value);
    return;
  }
  if (depth > MAX_VALUE_DEPTH) throw new RangeError('an attribute is nested too deeply');
  const mark = writer.open(sized(Array.isArray(value) ? 5 : 6), SMALL);
  if (Array.isArray(value)) for (const member of value) writeValue(writer, 1, member, depth + 1);
  else writeAttributes(writer, 1, value, depth + 1);
  writer.close(mark, SMALL);
}

function writeAttributes(writer: WireWriter, field: number, attributes: object | undefined, depth = 1): void {
  for (const key in attributes) {
    if (!isOwn.call(attributes, key)) continue;
    const value = (attributes as Record<string, unknown>)[key];
    const encodedKey = keyCache.get(key);
    if (encodedKey !== undefined && writer.plainPair(sized(field), encodedKey, value)) continue;
    const mark = writer.open(sized(field), SMALL);
    writer.string(sized(1), key);
    writeValue(writer, 2, value, depth);
    writer.close(mark, SMALL);
  }
}

function writeText(writer: WireWriter, field: number, value: unknown): void {
  const text = textOf(value);
  if (text !== '') writer.string(sized(field), text);
}

function writeCount(writer: WireWriter, field: number, value: number | undefined): void {
  const count = countOf(value);
  if (count !== 0) writer.uint32(varint(field), count);
}

function writeTime(writer: WireWriter, field: number, time: TimedEvent['time']): void {
  writer.time(fixed64(field), checkTime(time)[0], Math.floor(time[1]));
}

function writeEvent(writer: WireWriter, event: TimedEvent): void {
  const mark = writer.open(sized(11), MEDIUM);
  writeTime(writer, 1, event.time);
  writeText(writer, 2, event.name);
  writeAttributes(writer, 3, event.attributes);
  writeCount(writer, 4, event.droppedAttributesCount);
  writer.close(mark, MEDIUM);
}

function writeLink(writer: WireWriter, { context, attributes, droppedAttributesCount }: Link): void {
  const mark = writer.open(sized(13), SMALL);
  // A malformed id would make the collector refuse the whole request; zeros are allowed in a link.
  if (!writer.id(sized(1), textOf(context.traceId), 16)) writer.raw(sized(1), new Uint8Array(16));
  if (!writer.id(sized(2), textOf(context.spanId), 8)) writer.raw(sized(2), new Uint8Array(8));
  writeText(writer, 3, traceStateOf(context));
  writeAttributes(writer, 4, attributes);
  writeCount(writer, 5, droppedAttributesCount);
  writer.fixed32(fixed32(6), flagsOf(context.traceFlags, context.isRemote));
  writer.close(mark, SMALL);
}

function writeSpan(writer: WireWriter, span: ReadableSpan): void {
  const context = span.spanContext();
  const parent = span.parentSpanContext;
  const mark = writer.open(sized(2), MEDIUM);
  const hasIds =
    writer.id(sized(1), context.traceId, 16) &&
    writer.id(sized(2), context.spanId, 8) &&
    (!parent?.spanId || writer.id(sized(4), parent.spanId, 8));
  if (!hasIds) throw new RangeError('an id is not valid');
  writeText(writer, 3, traceStateOf(context));
  writeText(writer, 5, span.name);
  writeCount(writer, 6, kindOf(span));
  writeTime(writer, 7, span.startTime);
  writeTime(writer, 8, span.endTime);
  writeAttributes(writer, 9, span.attributes);
  writeCount(writer, 10, span.droppedAttributesCount);
  for (const event of span.events) writeEvent(writer, event);
  writeCount(writer, 12, span.droppedEventsCount);
  for (const link of span.links) writeLink(writer, link);
  writeCount(writer, 14, span.droppedLinksCount);
  const status = writer.open(sized(15), SMALL);
  writeText(writer, 2, span.status?.message);
  writeCount(writer, 3, statusCodeOf(span));
  writer.close(status, SMALL);
  writer.fixed32(fixed32(16), flagsOf(context.traceFlags, parent?.isRemote));
  writer.close(mark, MEDIUM);
}

class RequestEncoder {
  constructor(
    private readonly writer: WireWriter,
    private readonly unencodable: Encoded['unencodable'],
  ) {}

  writeResourceSpans(resource: Resource, scopes: Map<InstrumentationScope, ReadableSpan[]>): void {
    const { writer } = this;
    const start = writer.position;
    try {
      const mark = writer.open(sized(1), LARGE);
      const resourceMark = writer.open(sized(1), MEDIUM);
      writeAttributes(writer, 1, resource.attributes);
      writer.close(resourceMark, MEDIUM);
      for (const [scope, spans] of scopes) this.writeScopeSpans(scope, spans);
      writeText(writer, 3, resource.schemaUrl);
      writer.close(mark, LARGE);
    } catch (error) {
      this.leaveOut([...scopes.values()].flat(), start, error);
    }
  }

  private writeScopeSpans(scope: InstrumentationScope, spans: ReadableSpan[]): void {
    const { writer } = this;
    const start = writer.position;
    try {
      const mark = writer.open(sized(2), LARGE);
      const scopeMark = writer.open(sized(1), SMALL);
      writeText(writer, 1, scope.name);
      writeText(writer, 2, scope.version);
      writeAttributes(writer, 3, scope.attributes);
      writeCount(writer, 4, scope.droppedAttributesCount);
      writer.close(scopeMark, SMALL);
      for (const span of spans) this.writeOrLeaveOut(span);
      writeText(writer, 3, scope.schemaUrl);
      writer.close(mark, LARGE);
    } catch (error) {
      this.leaveOut(spans, start, error);
    }
  }

  private writeOrLeaveOut(span: ReadableSpan): void {
    const start = this.writer.position;
    try {
      writeSpan(this.writer, span);
    } catch (error) {
      this.leaveOut([span], start, error);
    }
  }

  private leaveOut(spans: ReadableSpan[], position: number, error: unknown): void {
    if (error instanceof TooLargeError) throw error;
    this.writer.position = position;
    for (const span of spans) this.unencodable.set(span, error);
  }
}

let idleWriter: WireWriter | undefined;

export function encodeProtobuf(spans: readonly ReadableSpan[], maxBytes: number): Encoded {
  const writer = idleWriter ?? new WireWriter();
  idleWriter = undefined;
  writer.position = 0;
  writer.maxBytes = maxBytes;
  const unencodable: Encoded['unencodable'] = new Map();
  const recycle = (): void => {
    if (writer.capacity <= MAX_KEPT_BUFFER_BYTES) idleWriter = writer;
  };
  try {
    const encoder = new RequestEncoder(writer, unencodable);
    for (const [resource, scopes] of groupSpans(spans, unencodable))
      encoder.writeResourceSpans(resource, scopes);
    if (writer.position <= maxBytes) return { body: writer.written(), unencodable, recycle };
  } catch {
    // Only `TooLargeError` gets this far.
  }
  recycle();
  return { body: undefined, unencodable };
}
