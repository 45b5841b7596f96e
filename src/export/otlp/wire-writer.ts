// Protobuf wire primitives over one growing buffer.
import type { EncodedKey } from './key-cache.js';

const INITIAL_BYTES = 64 * 1024;
// Below this, a loop beats the call into native code.
const SHORT_STRING = 48;
const MAX_PLAIN_PAIR = 129;

// The fields of `KeyValue` and `AnyValue` that `plainPair` writes.
const KEY_TAG = 0x0a;
const VALUE_TAG = 0x12;
const STRING_VALUE_TAG = 0x0a;
const INT_VALUE_TAG = 0x18;

/** Thrown when a request outgrows its limit. */
export class TooLargeError extends Error {}

const HEX_VALUES = /* @__PURE__ */ Int16Array.from({ length: 128 }, (_, code) => {
  const digit = Number.parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(digit) ? -256 : digit;
});

function varintSize(value: number): number {
  return value < 0x80 ? 1 : Math.ceil((32 - Math.clz32(value)) / 7);
}

/** Returns the position after it. */
function writeVarint(view: DataView, start: number, lowWord: number, highWord: number): number {
  let position = start;
  let low = lowWord;
  let high = highWord;
  while (high !== 0 || low > 0x7f) {
    view.setUint8(position++, (low & 0x7f) | 0x80);
    low = ((low >>> 7) | (high << 25)) >>> 0;
    high >>>= 7;
  }
  view.setUint8(position, low);
  return position + 1;
}

/** False when `text` is long or not ASCII, in which case what it wrote is to be overwritten. */
function writeShortAscii(view: DataView, start: number, text: string): boolean {
  const { length } = text;
  if (length > SHORT_STRING) return false;
  let seen = 0;
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    const low = text.charCodeAt(index) | (text.charCodeAt(index + 2) << 16);
    const high = text.charCodeAt(index + 1) | (text.charCodeAt(index + 3) << 16);
    seen |= low | high;
    view.setInt32(start + index, low | (high << 8), true);
  }
  for (; index < length; index++) {
    const code = text.charCodeAt(index);
    seen |= code;
    view.setUint8(start + index, code);
  }
  return (seen & 0xff80ff80) === 0;
}

/** Methods that take a tag make room for themselves. */
export class WireWriter {
  position = 0;
  maxBytes = Infinity;
  private bytes = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private view = new DataView(this.bytes.buffer);

  /** What was written. It is overwritten when the writer is used again. */
  written(): Buffer {
    return this.bytes.subarray(0, this.position);
  }

  /** Starts a nested message whose length should fit `lengthBytes`. Returns the mark for `close`. */
  open(tag: number, lengthBytes: number): number {
    this.reserve(1 + lengthBytes);
    this.bytes[this.position] = tag;
    this.position += 1 + lengthBytes;
    return this.position;
  }

  /** Fills in the length. One that is shorter than its room is padded, which decoders accept; a longer one moves the message. */
  close(mark: number, lengthBytes: number): void {
    const length = this.position - mark;
    if (lengthBytes === 1 && length < 0x80) this.bytes[mark - 1] = length;
    else this.closeLong(mark, lengthBytes, length);
  }

  /** `value` is below 2³². */
  uint32(tag: number, value: number): void {
    this.reserve(6);
    this.bytes[this.position++] = tag;
    this.varint(value, 0);
  }

  /** `value` is an integer within int64. */
  int64(tag: number, value: number): void {
    this.reserve(11);
    this.bytes[this.position++] = tag;
    this.varint(value >>> 0, value >>> 0 === value ? 0 : Math.floor(value / 2 ** 32) >>> 0);
  }

  double(tag: number, value: number): void {
    this.reserve(9);
    this.bytes[this.position] = tag;
    this.view.setFloat64(this.position + 1, value, true);
    this.position += 9;
  }

  /** The tag may need two bytes. */
  fixed32(tag: number, value: number): void {
    this.reserve(6);
    this.varint(tag, 0);
    this.view.setUint32(this.position, value, true);
    this.position += 4;
  }

  /** Seconds and nanoseconds as one fixed64 of nanoseconds. */
  time(tag: number, seconds: number, nanos: number): void {
    this.reserve(9);
    // No BigInt: the low word is exact modulo 2³², and a double is close enough to round to the high one.
    const low = (Math.imul(seconds, 1e9) + nanos) >>> 0;
    this.bytes[this.position] = tag;
    this.view.setUint32(this.position + 1, low, true);
    this.view.setUint32(this.position + 5, Math.round((seconds * 1e9 + nanos - low) / 2 ** 32), true);
    this.position += 9;
  }

  /** An id of `size` bytes, from its hex digits. Returns false, having written nothing, when it is malformed. */
  id(tag: number, hex: string, size: number): boolean {
    if (hex.length !== size * 2) return false;
    this.reserve(2 + size);
    const { bytes } = this;
    const start = this.position + 2;
    let invalid = 0;
    for (let index = 0; index < size; index++) {
      const byte =
        ((HEX_VALUES[hex.charCodeAt(2 * index)] ?? -256) << 4) |
        (HEX_VALUES[hex.charCodeAt(2 * index + 1)] ?? -256);
      invalid |= byte;
      bytes[start + index] = byte;
    }
    if (invalid < 0) return false;
    bytes[start - 2] = tag;
    bytes[start - 1] = size;
    this.position = start + size;
    return true;
  }

  raw(tag: number, value: Uint8Array): void {
    this.uint32(tag, value.length);
    this.reserve(value.length);
    this.bytes.set(value, this.position);
    this.position += value.length;
  }

  string(tag: number, text: string): void {
    this.reserve(2 + SHORT_STRING);
    if (writeShortAscii(this.view, this.position + 2, text)) {
      this.view.setUint16(this.position, tag | (text.length << 8), true);
      this.position += 2 + text.length;
    } else {
      this.utf8(tag, text);
    }
  }

  /**
   * A whole `KeyValue` in one go, when its value is a short ASCII string or a small natural number, as most
   * are. Returns false, having written nothing, for any other value.
   */
  plainPair(tag: number, { key, words }: EncodedKey, value: unknown): boolean {
    this.reserve(MAX_PLAIN_PAIR);
    const { view, position } = this;
    const valueAt = position + 4 + key.length;
    for (let index = 0; index < words.length; index++)
      view.setFloat64(position + 4 + 8 * index, words[index] as number, true);
    let end: number;
    if (typeof value === 'string') {
      if (!writeShortAscii(view, valueAt + 4, value)) return false;
      view.setUint16(valueAt + 2, STRING_VALUE_TAG | (value.length << 8), true);
      end = valueAt + 4 + value.length;
    } else if (typeof value === 'number' && value >>> 0 === value) {
      view.setUint8(valueAt + 2, INT_VALUE_TAG);
      end = writeVarint(view, valueAt + 3, value, 0);
    } else {
      return false;
    }
    view.setUint16(valueAt, VALUE_TAG | ((end - valueAt - 2) << 8), true);
    view.setInt32(position, tag | ((end - position - 2) << 8) | (KEY_TAG << 16) | (key.length << 24), true);
    this.position = end;
    return true;
  }

  /** Lone surrogates become U+FFFD. */
  private utf8(tag: number, text: string): void {
    const size = Buffer.byteLength(text);
    this.uint32(tag, size);
    this.reserve(size);
    this.position += this.bytes.write(text, this.position, size);
  }

  private varint(low: number, high: number): void {
    this.position = writeVarint(this.view, this.position, low, high);
  }

  private closeLong(mark: number, lengthBytes: number, length: number): void {
    const size = Math.max(varintSize(length), lengthBytes);
    if (size > lengthBytes) {
      this.reserve(size - lengthBytes);
      this.bytes.copyWithin(mark + size - lengthBytes, mark, this.position);
      this.position += size - lengthBytes;
    }
    for (let index = 0; index < size; index++) {
      this.bytes[mark - lengthBytes + index] =
        ((length >>> (7 * index)) & 0x7f) | (index < size - 1 ? 0x80 : 0);
    }
  }

  private reserve(size: number): void {
    if (this.position + size > this.bytes.length) this.grow(this.position + size);
  }

  private grow(needed: number): void {
    // The slack is for reservations, which ask for a little more than they write.
    if (needed > this.maxBytes + MAX_PLAIN_PAIR) throw new TooLargeError();
    const bytes = Buffer.allocUnsafeSlow(
      Math.max(needed, Math.min(this.bytes.length * 2, this.maxBytes + MAX_PLAIN_PAIR)),
    );
    this.bytes.copy(bytes, 0, 0, this.position);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }

  get capacity(): number {
    return this.bytes.length;
  }
}
