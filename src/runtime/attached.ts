/** A subclass gets the given object as its `this`, and so puts its private fields there. */
class Adopter {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: that is how a private field reaches another's object.
    return target;
  }
}

/** What `attached()` returns. */
export interface Attached<Key extends object, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): void;
}

/**
 * As a `WeakMap`, for keys that live as briefly as a request. The value is a private field of its key, so the app
 * cannot see it, and the garbage collector has no table whose values it must copy before it finds their keys dead.
 */
export function attached<Key extends object, Value>(): Attached<Key, Value> {
  return class Slot extends Adopter {
    #value: Value | undefined;

    static get(key: Key): Value | undefined {
      return Object(key) === key && #value in key ? (key as Slot).#value : undefined;
    }

    static set(key: Key, value: Value): void {
      (#value in key ? (key as Slot) : new Slot(key)).#value = value;
    }
  };
}
