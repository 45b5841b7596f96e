// A message's properties must fit into one frame, or the broker closes the whole connection. In amqplib 0.10.0 a
// frame has 4 KB by default, which is less than baggage may have.

/** amqplib encodes the headers in a buffer of this size, however large a frame may be. */
const ENCODER_BYTES = 65_536;
/** For the frame's own fields, and the properties that amqplib adds. */
const RESERVED_BYTES = 64;
/** A value's type and length, or a whole number. */
const VALUE_BYTES = 9;
const MAX_DEPTH = 16;

/** At least what `value` takes in a frame. */
function sizeOf(value: unknown, depth = 0): number {
  if (typeof value === 'string') return VALUE_BYTES + Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  if (ArrayBuffer.isView(value)) return VALUE_BYTES + value.byteLength;
  if (depth === MAX_DEPTH) return Number.POSITIVE_INFINITY;
  let size = VALUE_BYTES;
  for (const key in value) {
    size += Buffer.byteLength(key) + 1 + sizeOf(value[key as never], depth + 1);
    if (size > ENCODER_BYTES) break;
  }
  return size;
}

/** Those of `headers` that fit beside a message's `options`. A `frameMax` of 0 is no limit. */
export function headersThatFit(
  headers: Record<string, string>,
  options: unknown,
  frameMax: number | undefined,
): Record<string, string> {
  let room = Math.min(frameMax || ENCODER_BYTES, ENCODER_BYTES) - RESERVED_BYTES - sizeOf(options);
  const fitting: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) {
    const size = name.length + 1 + sizeOf(value);
    if (size > room) continue;
    room -= size;
    fitting[name] = value;
  }
  return fitting;
}
