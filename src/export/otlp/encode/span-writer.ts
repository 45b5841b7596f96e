// A `Span` message. Protobuf allows any order of fields, so those of a fixed size come first, and
// share one check for room.
import type { Link } from '@opentelemetry/api';
import type { ReadableSpan, TimedEvent } from '../../../model/span.js';
import type { AttributeWriter } from './attribute-writer.js';
import type { IdTable } from './id-table.js';
import {
  checkTime,
  countOf,
  flagsOf,
  kindOf,
  linkIdOf,
  statusCodeOf,
  textOf,
  traceStateOf,
} from './span-fields.js';
import { fixed32, fixed64, MEDIUM, SMALL, sized, varint, type WireWriter, writeTime } from './wire-writer.js';

const TRACE_ID_BYTES = 16;
const SPAN_ID_BYTES = 8;
const MAX_FIXED_BYTES = 64;
/** The tag of `flags`, field 16, as the two bytes of its varint. */
const FLAGS_TAG = 0x0185;

/** Returns the position after it. */
function copyId(
  view: DataView,
  start: number,
  field: number,
  ids: DataView,
  offset: number,
  size: number,
): number {
  view.setUint16(start, sized(field) | (size << 8), true);
  for (let index = 0; index < size; index += 4)
    view.setInt32(start + 2 + index, ids.getInt32(offset + index, true), true);
  return start + 2 + size;
}

export class SpanWriter {
  constructor(
    private readonly wire: WireWriter,
    private readonly attributes: AttributeWriter,
    private readonly ids: IdTable,
  ) {}

  /** `index` is the span's place in the table of ids. */
  write(span: ReadableSpan, index: number): void {
    const { wire } = this;
    const context = span.spanContext();
    const mark = wire.open(sized(2), MEDIUM);
    this.writeFixedFields(span, index, flagsOf(context.traceFlags, span.parentSpanContext?.isRemote));
    this.attributes.writeNamed(textOf(span.name), span.attributes);
    this.writeStatus(span);
    wire.text(3, traceStateOf(context));
    for (const event of span.events) this.writeEvent(event);
    for (const link of span.links) this.writeLink(link);
    wire.count(10, countOf(span.droppedAttributesCount));
    wire.count(12, countOf(span.droppedEventsCount));
    wire.count(14, countOf(span.droppedLinksCount));
    wire.close(mark, MEDIUM);
  }

  private writeFixedFields(span: ReadableSpan, index: number, flags: number): void {
    const { bytes, offsets } = this.ids;
    const traceIdAt = offsets[index] as number;
    const spanIdAt = traceIdAt + TRACE_ID_BYTES;
    const parentIdAt = spanIdAt + SPAN_ID_BYTES;
    const idsEnd = offsets[index + 1] as number;
    if (idsEnd < parentIdAt) throw new RangeError('an id is not valid');
    const view = this.wire.reserve(MAX_FIXED_BYTES);
    let position = copyId(view, this.wire.position, 1, bytes, traceIdAt, TRACE_ID_BYTES);
    position = copyId(view, position, 2, bytes, spanIdAt, SPAN_ID_BYTES);
    if (idsEnd > parentIdAt) position = copyId(view, position, 4, bytes, parentIdAt, SPAN_ID_BYTES);
    position = writeTime(view, position, fixed64(7), checkTime(span.startTime));
    position = writeTime(view, position, fixed64(8), checkTime(span.endTime));
    view.setUint16(position, varint(6) | (kindOf(span) << 8), true);
    view.setUint16(position + 2, FLAGS_TAG, true);
    view.setInt32(position + 4, flags, true);
    this.wire.position = position + 8;
  }

  private writeStatus(span: ReadableSpan): void {
    const { wire } = this;
    const mark = wire.open(sized(15), SMALL);
    wire.text(2, textOf(span.status?.message));
    wire.count(3, statusCodeOf(span));
    wire.close(mark, SMALL);
  }

  private writeEvent(event: TimedEvent): void {
    const { wire } = this;
    const mark = wire.open(sized(11), MEDIUM);
    wire.time(fixed64(1), checkTime(event.time));
    wire.text(2, textOf(event.name));
    this.attributes.write(3, event.attributes);
    wire.count(4, countOf(event.droppedAttributesCount));
    wire.close(mark, MEDIUM);
  }

  private writeLink({ context, attributes, droppedAttributesCount }: Link): void {
    const { wire } = this;
    const mark = wire.open(sized(13), SMALL);
    wire.raw(sized(1), Buffer.from(linkIdOf(context.traceId, 32), 'hex'));
    wire.raw(sized(2), Buffer.from(linkIdOf(context.spanId, 16), 'hex'));
    wire.text(3, traceStateOf(context));
    this.attributes.write(4, attributes);
    wire.count(5, countOf(droppedAttributesCount));
    wire.fixed32(fixed32(6), flagsOf(context.traceFlags, context.isRemote));
    wire.close(mark, SMALL);
  }
}
