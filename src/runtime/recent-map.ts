import { copyText } from './text.js';

/** A map that remembers at least its latest `capacity` keys, and at most twice as many. */
export class RecentMap<Value> {
  // Two generations, because deleting a Map's oldest key again and again takes quadratic time in V8.
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string): Value | undefined {
    return this.young.get(key) ?? this.old.get(key);
  }

  set(key: string, value: Value): void {
    if (this.young.size >= this.capacity) {
      this.old = this.young;
      this.young = new Map();
    }
    // A copy, since the key may be a slice of a long string.
    this.young.set(copyText(key), value);
  }

  delete(key: string): void {
    this.young.delete(key);
    this.old.delete(key);
  }
}

const REMEMBERED_TEXTS = 128;

/**
 * `derive`, for texts that come again and again, such as statements and hosts. Looking one up touches far less code
 * than working it out, and spans then share the result's strings. A text longer than `maxLength` is not remembered.
 */
export function remembering<Value extends object | string>(
  maxLength: number,
  derive: (text: string) => Value,
): (text: string) => Value {
  const known = new RecentMap<Value>(REMEMBERED_TEXTS);
  return (text) => {
    if (text.length > maxLength) return derive(text);
    let value = known.get(text);
    if (value === undefined) {
      value = derive(copyText(text));
      known.set(text, value);
    }
    return value;
  };
}
