// What an attribute may hold, and copying it in so that later changes by the app do not reach the span.
import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { isSecretName, MASK } from '../runtime/secret-names.js';
import { truncate } from '../runtime/text.js';

// A level is three protobuf messages, and common decoders refuse a request nested more than 100 deep.
const MAX_DEPTH = 16;
const MAX_MEMBERS = 100_000;
const MAX_BYTES = 4 * 1024 * 1024;

/** Thrown inside a copy; a constant, because building an `Error` would cost more than the copy. */
const REFUSED = Symbol('refused');

/** The copying of one value, with what is left of its limits. */
class ValueCopy {
  private members = MAX_MEMBERS;
  private bytes = MAX_BYTES;
  private readonly ancestors: object[] = [];

  constructor(private readonly lengthLimit: number) {}

  copy(value: unknown): unknown {
    switch (typeof value) {
      case 'string':
        return truncate(value, this.lengthLimit);
      case 'number':
      case 'boolean':
      case 'undefined':
        return value;
      case 'bigint':
        return Number.isSafeInteger(Number(value))
          ? Number(value)
          : truncate(String(value), this.lengthLimit);
      case 'object':
        return value === null ? null : this.copyObject(value);
      default:
        throw REFUSED;
    }
  }

  private copyObject(value: object): unknown {
    if (Array.isArray(value) || isPlainObject(value)) return this.copyContainer(value);
    // By tag, so that values from another realm, as under Jest, count too.
    const tag = Object.prototype.toString.call(value);
    if (tag === '[object Date]') return truncate(Date.prototype.toISOString.call(value), this.lengthLimit);
    if (tag !== '[object Uint8Array]' || !ArrayBuffer.isView(value)) throw REFUSED;
    const length = Math.min(value.byteLength, this.lengthLimit);
    this.bytes -= length;
    if (this.bytes < 0) throw REFUSED;
    return new Uint8Array(value.buffer, value.byteOffset, length).slice();
  }

  private copyContainer(value: object): unknown {
    if (this.ancestors.includes(value)) throw REFUSED;
    if (this.ancestors.length === MAX_DEPTH) return null;
    this.ancestors.push(value);
    const copy = Array.isArray(value)
      ? this.copyArray(value)
      : this.copyRecord(value as Record<string, unknown>);
    this.ancestors.pop();
    return copy;
  }

  private copyArray(array: unknown[]): unknown[] {
    const length = this.spend(array.length);
    const copy: unknown[] = [];
    for (let index = 0; index < length; index++) copy.push(this.copy(array[index]));
    return copy;
  }

  private copyRecord(record: Record<string, unknown>): Attributes {
    const keys = Object.keys(record);
    this.spend(keys.length);
    const copy: Attributes = {};
    for (const key of keys) {
      const given = record[key];
      const member = this.copy(mayBeSecret(given) && isSecretName(key) ? MASK : given);
      if (member !== undefined) put(copy, key, member as AttributeValue);
    }
    return copy;
  }

  private spend(members: number): number {
    this.members -= members;
    if (!(this.members >= 0)) throw REFUSED;
    return members;
  }
}

/** A flag such as `hasPassword`, or a member that is not set, gives nothing away. */
function mayBeSecret(value: unknown): boolean {
  return value !== undefined && value !== null && typeof value !== 'boolean';
}

function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The value to store for `value`, or undefined when it has to be dropped. */
export function toAttributeValue(value: unknown, lengthLimit: number): AttributeValue | undefined {
  if (typeof value === 'string') return value.length <= lengthLimit ? value : truncate(value, lengthLimit);
  if (typeof value === 'number' || typeof value === 'boolean') return value;
  try {
    return new ValueCopy(lengthLimit).copy(value) as AttributeValue;
  } catch {
    return undefined;
  }
}

/** `attributes[key] = value`, also for the one key where assigning would replace the prototype. */
export function put(attributes: Attributes, key: string, value: AttributeValue): void {
  if (key !== '__proto__') attributes[key] = value;
  else
    Object.defineProperty(attributes, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The own keys of an object; none for anything else. */
function keysOf(source: unknown): string[] {
  try {
    return typeof source === 'object' && source !== null && !isIndexed(source) ? Object.keys(source) : [];
  } catch {
    return [];
  }
}

/** Listing the keys of a buffer or an array would make a string for every element. */
export function isIndexed(source: object): boolean {
  return Array.isArray(source) || ArrayBuffer.isView(source);
}

/** `source[key]`. A getter that throws gives a value that is dropped and counted. */
function readAttribute(source: unknown, key: string): unknown {
  try {
    return (source as Record<string, unknown>)[key];
  } catch {
    return REFUSED;
  }
}

/** A checked copy of a whole set of attributes, as events, links and resources hold them. */
export function copyAttributes(
  source: unknown,
  countLimit: number,
  lengthLimit: number,
): { attributes: Attributes; kept: number; dropped: number } {
  const attributes: Attributes = {};
  let kept = 0;
  let dropped = 0;
  for (const key of keysOf(source)) {
    const value = readAttribute(source, key);
    if (key === '' || value === undefined || value === null) continue;
    const stored = kept < countLimit ? toAttributeValue(value, lengthLimit) : undefined;
    if (stored === undefined) {
      dropped++;
    } else {
      put(attributes, key, stored);
      kept++;
    }
  }
  return { attributes, kept, dropped };
}
