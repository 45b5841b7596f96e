// The ids of many spans as bytes. One native call decodes them in half the time that a loop over their digits takes.
import type { ReadableSpan } from '../../../model/span.js';
import { hasLength, isHex } from './span-fields.js';

export interface IdTable {
  /** For each span its trace id, its own id and, if it has a parent, that one's. */
  readonly bytes: DataView;
  /** Where each span's bytes start, and the last one's end. A span with a malformed id has none. */
  readonly offsets: number[];
}

function digitsOf(span: ReadableSpan): string {
  try {
    const { traceId, spanId } = span.spanContext();
    const parentId = span.parentSpanContext?.spanId;
    if (!hasLength(traceId, 32) || !hasLength(spanId, 16)) return '';
    if (!parentId) return traceId + spanId;
    return hasLength(parentId, 16) ? traceId + spanId + parentId : '';
  } catch {
    return '';
  }
}

function checkedDigitsOf(span: ReadableSpan): string {
  const digits = digitsOf(span);
  return isHex(digits) ? digits : '';
}

/** Undefined when a digit is not hex. */
function toTable(
  spans: readonly ReadableSpan[],
  digitsFor: (span: ReadableSpan) => string,
): IdTable | undefined {
  let hex = '';
  const offsets = [0];
  for (const span of spans) {
    hex += digitsFor(span);
    offsets.push(hex.length >> 1);
  }
  const bytes = Buffer.from(hex, 'hex');
  // Decoding stops at a bad digit, but Node 20 takes some letters beyond ASCII for good ones.
  if (bytes.length * 2 !== Buffer.byteLength(hex)) return undefined;
  return { bytes: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offsets };
}

export function decodeIds(spans: readonly ReadableSpan[]): IdTable {
  return toTable(spans, digitsOf) ?? (toTable(spans, checkedDigitsOf) as IdTable);
}
