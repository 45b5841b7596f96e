// Attribute keys repeat from span to span, so each is encoded once.

export interface EncodedKey {
  readonly key: string;
  /** The key's ASCII bytes, eight to a double. ASCII never forms a NaN, so the bits survive. */
  readonly words: number[];
  /** The key that came after this one last time. Spans of one kind repeat the order, which saves the look-up. */
  next: EncodedKey | undefined;
}

// Short enough that the lengths of a pair with a short value fit one byte each.
const CACHEABLE = /^[ -~]{1,72}$/;
const MAX_KEYS = 2048;

export class KeyCache {
  private readonly keys = new Map<string, EncodedKey>();
  private last: EncodedKey = { key: '', words: [], next: undefined };

  /** Undefined for a key that is long or not ASCII, and for new keys once the cache is full. */
  get(key: string): EncodedKey | undefined {
    let found = this.last.next;
    if (found === undefined || found.key !== key) {
      found = this.keys.get(key) ?? this.add(key);
      if (found === undefined) return undefined;
      this.last.next = found;
    }
    this.last = found;
    return found;
  }

  private add(key: string): EncodedKey | undefined {
    if (this.keys.size >= MAX_KEYS || !CACHEABLE.test(key)) return undefined;
    const bytes = Buffer.from(key.padEnd(Math.ceil(key.length / 8) * 8));
    const words = Array.from({ length: bytes.length / 8 }, (_, index) => bytes.readDoubleLE(8 * index));
    const encoded = { key, words, next: undefined };
    this.keys.set(key, encoded);
    return encoded;
  }
}
