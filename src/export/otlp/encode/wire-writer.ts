// Protobuf wire primitives over one growing buffer.
import type { HrTime } from '@opentelemetry/api';

// Tags, from a field's number and its wire type.
export const varint = (field: number): number => field << 3;
export const fixed64 = (field: number): number => (field << 3) | 1;
export const sized = (field: number): number => (field << 3) | 2;
export const fixed32 = (field: number): number => (field << 3) | 5;

// Room for a message's length, in bytes: up to 127, 16 KiB and 256 MiB without moving it.
export const SMALL = 1;
export const MEDIUM = 2;
export const LARGE = 4;

const INITIAL_BYTES = 64 * 1024;
// Below this, a loop beats the call into native code.
const SHORT_STRING = 48;
// Reservations ask for up to this much more than they write.
const SLACK = 256;

/** Thrown when a request outgrows its limit. */
export class TooLargeError extends Error {}

/** False when `text` is long or not ASCII, in which case what it wrote is to be overwritten. */
function writeShortAscii(bytes: Uint8Array, start: number, text: string): boolean {
  if (text.length > SHORT_STRING) return false;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) return false;
    bytes[start + index] = code;
  }
  return true;
}

/** A tag and a fixed64 of nanoseconds. Returns the position after them. */
export function writeTime(view: DataView, start: number, tag: number, time: HrTime): number {
  const seconds = time[0];
  const nanos = Math.floor(time[1]);
  // No BigInt: the low word is exact modulo 2³², and a double is close enough to round to the high one.
  const low = (Math.imul(seconds, 1e9) + nanos) >>> 0;
  view.setUint8(start, tag);
  view.setUint32(start + 1, low, true);
  view.setUint32(start + 5, (seconds * 1e9 + nanos - low) / 2 ** 32 + 0.5, true);
  return start + 9;
}

/** Methods that take a tag make room for themselves. */
export class WireWriter {
  position = 0;
  maxBytes = Infinity;
  private bytes = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private view = new DataView(this.bytes.buffer);

  get capacity(): number {
    return this.bytes.length;
  }

  /** What was written. It is overwritten when the writer is used again. */
  written(): Buffer {
    return this.bytes.subarray(0, this.position);
  }

  /** A copy of what was written since `start`. */
  copyFrom(start: number): Uint8Array {
    return new Uint8Array(this.bytes.subarray(start, this.position));
  }

  /** Makes room for `size` more bytes, and returns the view to write them through. */
  reserve(size: number): DataView {
    if (this.position + size > this.capacity) this.grow(this.position + size);
    return this.view;
  }

  /** Starts a nested message whose length should fit `lengthBytes`. Returns the mark for `close`. */
  open(tag: number, lengthBytes: number): number {
    this.reserve(1 + lengthBytes).setUint8(this.position, tag);
    this.position += 1 + lengthBytes;
    return this.position;
  }

  /** Fills in the length. One that is shorter than its room is padded, which decoders accept; a longer one moves the message. */
  close(mark: number, lengthBytes: number): void {
    const length = this.position - mark;
    const size = length < 1 << (7 * lengthBytes) ? lengthBytes : this.widen(mark, lengthBytes);
    const start = mark - lengthBytes;
    for (let index = 0; index < size - 1; index++)
      this.view.setUint8(start + index, (length >>> (7 * index)) | 0x80);
    this.view.setUint8(start + size - 1, length >>> (7 * (size - 1)));
  }

  /** `value` is below 2³². */
  uint32(tag: number, value: number): void {
    this.reserve(6).setUint8(this.position++, tag);
    this.varint(value, 0);
  }

  /** `value` is an integer within int64. */
  int64(tag: number, value: number): void {
    this.reserve(11).setUint8(this.position++, tag);
    this.varint(value >>> 0, value >>> 0 === value ? 0 : Math.floor(value / 2 ** 32) >>> 0);
  }

  double(tag: number, value: number): void {
    this.reserve(9).setUint8(this.position, tag);
    this.view.setFloat64(this.position + 1, value, true);
    this.position += 9;
  }

  fixed32(tag: number, value: number): void {
    this.reserve(5).setUint8(this.position, tag);
    this.view.setUint32(this.position + 1, value, true);
    this.position += 5;
  }

  time(tag: number, time: HrTime): void {
    this.position = writeTime(this.reserve(9), this.position, tag, time);
  }

  raw(tag: number, value: Uint8Array): void {
    this.uint32(tag, value.length);
    this.append(value);
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.position);
    this.position += bytes.length;
  }

  string(tag: number, text: string): void {
    this.reserve(2 + SHORT_STRING);
    if (writeShortAscii(this.bytes, this.position + 2, text)) {
      this.view.setUint16(this.position, tag | (text.length << 8), true);
      this.position += 2 + text.length;
    } else {
      this.utf8(tag, text);
    }
  }

  /** A string field, left out when empty. */
  text(field: number, text: string): void {
    if (text !== '') this.string(sized(field), text);
  }

  /** A uint32 field, left out when zero. */
  count(field: number, count: number): void {
    if (count !== 0) this.uint32(varint(field), count);
  }

  /** Lone surrogates become U+FFFD. */
  private utf8(tag: number, text: string): void {
    const size = Buffer.byteLength(text);
    this.uint32(tag, size);
    this.reserve(size);
    this.position += this.bytes.write(text, this.position, size);
  }

  private varint(lowWord: number, highWord: number): void {
    let low = lowWord;
    let high = highWord;
    while (high !== 0 || low > 0x7f) {
      this.view.setUint8(this.position++, low | 0x80);
      low = ((low >>> 7) | (high << 25)) >>> 0;
      high >>>= 7;
    }
    this.view.setUint8(this.position++, low);
  }

  /** Moves the message at `mark` until its length fits before it. Returns the length's new size. */
  private widen(mark: number, lengthBytes: number): number {
    const size = Math.ceil((32 - Math.clz32(this.position - mark)) / 7);
    this.reserve(size - lengthBytes);
    this.bytes.copyWithin(mark + size - lengthBytes, mark, this.position);
    this.position += size - lengthBytes;
    return size;
  }

  private grow(needed: number): void {
    if (needed > this.maxBytes + SLACK) throw new TooLargeError();
    const bytes = Buffer.allocUnsafeSlow(
      Math.max(needed, Math.min(this.bytes.length * 2, this.maxBytes + SLACK)),
    );
    this.bytes.copy(bytes, 0, 0, this.position);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
