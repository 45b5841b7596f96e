// The attributes of one request, as protobuf. They repeat from span to span, and V8 reads text a character at a
// time but copies bytes by eights, so the bytes of a short key, and of a value that repeats, are kept and pasted.
import { isBytes, isInt64, MAX_VALUE_DEPTH, simplify } from './span-fields.js';
import { fixed64, SMALL, sized, varint, type WireWriter } from './wire-writer.js';

const MAX_KEYS = 2048;
/** The longest `KeyValue`, tag included, whose length fits one byte. */
const MAX_PAIR_BYTES = 129;
/** Bytes are copied two doubles at a time, which halves the loop's checks, and touches up to this many more. */
const STEP_BYTES = 16;
/** Its bytes leave any double that they end a normal one. */
const PADDING = 0x20202020;
const EXPONENT_BITS = 0x7ff0;
// Inside `for…in` V8 makes this check free, which it does not do for `Object.hasOwn`.
const { hasOwnProperty: isOwn } = Object.prototype;

/** What is known of one key's `KeyValue`. */
class Pair {
  /** The bytes of a `KeyValue` with this key, eight to a double, and padded. None until one has been kept. */
  readonly words: number[] = [];
  sizeWithoutValue = 0;
  /** The last value. */
  value: unknown = undefined;
  /** The size of the `KeyValue` in `words` when it has the last value, and otherwise 0. */
  size = 0;
  /** The pair that came after this one last time. Spans of one kind repeat the order, which saves the look-up. */
  next: Pair | undefined = undefined;

  constructor(readonly key: string) {}

  keep(view: DataView, start: number, size: number): void {
    const { words } = this;
    for (let offset = 0; offset < STEP_BYTES; offset += 4) view.setInt32(start + size + offset, PADDING);
    for (let offset = 0; offset < size || offset % STEP_BYTES !== 0; offset += 8) {
      // Only a normal double keeps its bits. Engines change NaNs, and a native addon can make the CPU flush denormals.
      const exponent = view.getUint16(start + offset + 6, true) & EXPONENT_BITS;
      if (exponent === 0 || exponent === EXPONENT_BITS) {
        words.length = 0;
        return;
      }
      words[offset / 8] = view.getFloat64(start + offset, true);
    }
    this.size = size;
  }

  /** Writes past the pair's end, where what follows overwrites it. */
  paste(view: DataView, start: number): void {
    const { words } = this;
    for (let index = 0; index < words.length; index += 2) {
      view.setFloat64(start + 8 * index, words[index] as number, true);
      view.setFloat64(start + 8 * index + 8, words[index + 1] as number, true);
    }
  }
}

export class AttributeWriter {
  private readonly pairs = new Map<string, Pair>();
  private last = new Pair('');

  constructor(private readonly wire: WireWriter) {}

  write(field: number, attributes: object | undefined, depth = 1): void {
    const { wire } = this;
    let pair = this.last;
    for (const key in attributes) {
      if (!isOwn.call(attributes, key)) continue;
      const value = (attributes as Record<string, unknown>)[key];
      pair = pair.next !== undefined && pair.next.key === key ? pair.next : this.findAfter(pair, key);
      const view = wire.reserve(MAX_PAIR_BYTES + STEP_BYTES);
      const start = wire.position;
      pair.paste(view, start);
      view.setUint8(start, sized(field));
      if (pair.size > 0 && value === pair.value) wire.position = start + pair.size;
      else this.writeChanged(pair, value, depth);
    }
    this.last = pair;
  }

  private findAfter(previous: Pair, key: string): Pair {
    let pair = this.pairs.get(key);
    if (pair === undefined) {
      pair = new Pair(key);
      if (this.pairs.size === MAX_KEYS) return pair;
      this.pairs.set(key, pair);
    }
    previous.next = pair;
    return pair;
  }

  /** Completes the pair at the wire's position, where its tag and what was kept of it already are. */
  private writeChanged(pair: Pair, value: unknown, depth: number): void {
    const { wire } = this;
    const start = wire.position;
    if (pair.words.length > 0) {
      wire.position += pair.sizeWithoutValue;
    } else {
      wire.position += 1 + SMALL;
      wire.string(sized(1), pair.key);
      pair.sizeWithoutValue = wire.position - start;
    }
    this.writeValue(2, value, depth);
    wire.close(start + 1 + SMALL, SMALL);
    const size = wire.position - start;
    // A value is kept once it has repeated, since many never do.
    const isWorthKeeping = pair.words.length === 0 || value === pair.value;
    pair.value = value;
    pair.size = 0;
    if (isWorthKeeping && size <= MAX_PAIR_BYTES) pair.keep(wire.reserve(STEP_BYTES), start, size);
  }

  private writeValue(field: number, value: unknown, depth: number): void {
    const { wire } = this;
    const mark = wire.open(sized(field), SMALL);
    if (typeof value === 'string') wire.string(sized(1), value);
    else if (typeof value === 'number') this.writeNumber(value);
    else if (typeof value === 'boolean') wire.uint32(varint(2), value ? 1 : 0);
    else this.writeOtherValue(value, depth);
    wire.close(mark, SMALL);
  }

  private writeNumber(value: number): void {
    if (isInt64(value)) this.wire.int64(varint(3), value);
    else this.wire.double(fixed64(4), value);
  }

  private writeOtherValue(value: unknown, depth: number): void {
    const { wire } = this;
    const simple = simplify(value);
    if (typeof simple === 'string') wire.string(sized(1), simple);
    if (typeof simple === 'number') this.writeNumber(simple);
    if (simple !== undefined || typeof value !== 'object' || value === null) return;
    if (isBytes(value)) {
      wire.raw(sized(7), value);
      return;
    }
    if (depth > MAX_VALUE_DEPTH) throw new RangeError('an attribute is nested too deeply');
    const mark = wire.open(sized(Array.isArray(value) ? 5 : 6), SMALL);
    if (Array.isArray(value)) for (const member of value) this.writeValue(1, member, depth + 1);
    else this.write(1, value, depth + 1);
    wire.close(mark, SMALL);
  }
}
