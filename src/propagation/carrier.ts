// Reading and writing headers on whatever carries them: plain objects in any letter case, `Headers`,
// `Map`, a process's environment, and arrays of pairs or of alternating names and values.
import {
  defaultTextMapGetter,
  defaultTextMapSetter,
  type TextMapGetter,
  type TextMapSetter,
} from '@opentelemetry/api';
import { note } from '../diagnostics/warn.js';

/** No header that we parse is read beyond this, so the work on one is bounded. */
export const MAX_HEADER_LENGTH = 32_768;
const MAX_HEADER_VALUES = 256;
const MAX_LIST_LENGTH = 4096;

type Fields = Record<string, unknown>;
type Accessors = { get(name: string): unknown; set(name: string, value: string): unknown };

/** For Node's `headers`, and for a new object of our own, where there is no other letter case or shape to look for. */
export const PLAIN_ACCESS: TextMapGetter<Fields> & TextMapSetter<Fields> = {
  get: (carrier, name) => carrier[name] as string | undefined,
  keys: Object.keys,
  set(carrier, name, value): void {
    carrier[name] = value;
  },
};

/** Each version and build of the API has a default getter of its own, which only reads a property. */
function readsProperties(getter: TextMapGetter, name: string): boolean {
  try {
    return getter.get({ [name]: name }, name) === name;
  } catch {
    return false;
  }
}

function isNamed(key: unknown, name: string): boolean {
  return typeof key === 'string' && key.length === name.length && key.toLowerCase() === name;
}

function isCarrier(value: unknown): value is object {
  if (Array.isArray(value)) return value.length <= MAX_LIST_LENGTH;
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
}

/**
 * Kept, since the global is a getter in Node: calling it for each header adds a tenth to propagation's cost.
 * It stays undefined on an edge runtime that has none.
 */
let ownProcess: typeof process | undefined;

/** `process.env` or a copy of it, known by a name that no set of headers has in this letter case. */
function isEnvironment(carrier: object): boolean {
  ownProcess ??= process;
  return (
    'PATH' in carrier || 'TRACEPARENT' in carrier || 'SystemRoot' in carrier || carrier === ownProcess?.env
  );
}

function toVariableName(name: string): string {
  return name.toUpperCase().replaceAll('-', '_');
}

function pairsOf(list: unknown[]): unknown[][] {
  return Array.isArray(list[0])
    ? (list as unknown[][])
    : list.flatMap((key, index) => (index % 2 ? [] : [[key, list[index + 1]]]));
}

function lookUp(carrier: object, name: string): unknown {
  const direct = (carrier as Fields)[name];
  if (direct !== undefined) return direct;
  if (Array.isArray(carrier) || carrier instanceof Map) {
    const pairs = Array.isArray(carrier) ? pairsOf(carrier) : [...carrier];
    return pairs.filter(([key]) => isNamed(key, name)).flatMap(([, value]) => value);
  }
  if (typeof (carrier as Accessors).get === 'function') return (carrier as Accessors).get(name);
  for (const key in carrier) if (isNamed(key, name)) return (carrier as Fields)[key];
  return name.includes('-') ? (carrier as Fields)[toVariableName(name)] : undefined;
}

/** The text of a value that comes with its type, such as `{ type, value }` or `{ DataType, StringValue }`. */
function typedText(typed: unknown): string | undefined {
  for (const key in typed as Fields) {
    const text = (typed as Fields)[key];
    if (typeof text === 'string' && /^(string)?value$/i.test(key)) return text;
  }
  return undefined;
}

function toHeaderText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (!ArrayBuffer.isView(value)) return typedText(value);
  return Buffer.from(
    value.buffer,
    value.byteOffset,
    Math.min(value.byteLength, MAX_HEADER_LENGTH + 1),
  ).toString();
}

function joinValues(values: unknown[]): string | undefined {
  let joined: string | undefined;
  for (const value of values.slice(0, MAX_HEADER_VALUES)) {
    const text = toHeaderText(value)?.slice(0, MAX_HEADER_LENGTH + 1);
    if (text !== undefined) joined = joined === undefined ? text : `${joined},${text}`;
    if (joined !== undefined && joined.length > MAX_HEADER_LENGTH) break;
  }
  return joined;
}

/** A header's text, with repeated headers joined by commas. `name` is lowercase. Never throws. */
export function readHeader(
  carrier: unknown,
  name: string,
  getter: TextMapGetter = defaultTextMapGetter,
): string | undefined {
  try {
    const isDefault = getter === defaultTextMapGetter;
    let value: unknown = isDefault ? undefined : getter.get(carrier, name);
    if (
      value === undefined &&
      getter !== PLAIN_ACCESS &&
      isCarrier(carrier) &&
      (isDefault || readsProperties(getter, name))
    )
      value = lookUp(carrier, name);
    if (typeof value === 'string' || value === undefined) return value;
    return Array.isArray(value) ? joinValues(value) : toHeaderText(value);
  } catch {
    note(`The ${name} header could not be read from its carrier.`);
    return undefined;
  }
}

function storeInList(list: unknown[], name: string, value: string): void {
  const isFlat = typeof list[0] === 'string';
  if (!isFlat && !list.every(Array.isArray)) throw new TypeError('a list of another shape is left as it is');
  const pairs = [...pairsOf(list).filter(([key]) => !isNamed(key, name)), [name, value]];
  list.splice(0, list.length, ...(isFlat ? pairs.flat() : pairs));
}

function hasSetMethod(carrier: unknown): carrier is Accessors {
  return typeof (carrier as Accessors).set === 'function';
}

/** The same header in another letter case is replaced, or the receiver would get two and trust neither. */
function store(carrier: object, name: string, value: string): void {
  if (Array.isArray(carrier)) {
    storeInList(carrier, name, value);
  } else if (hasSetMethod(carrier)) {
    if (carrier instanceof Map) for (const key of carrier.keys()) if (isNamed(key, name)) carrier.delete(key);
    carrier.set(name, value);
  } else {
    const stored = isEnvironment(carrier) ? toVariableName(name) : name;
    for (const key in carrier) if (key !== stored && isNamed(key, name)) delete (carrier as Fields)[key];
    // An inherited state belongs to the inherited parent. The new parent's own is written after it.
    if (stored === 'TRACEPARENT') delete (carrier as Fields).TRACESTATE;
    (carrier as Fields)[stored] = value;
  }
}

/** What the default setter of any version of the API does. Beside a `set` of unknown meaning, the property stays. */
function hasOnlySetProperty(carrier: unknown, name: string, value: string): boolean {
  if (!isCarrier(carrier) || Object.getOwnPropertyDescriptor(carrier, name)?.value !== value) return false;
  return !hasSetMethod(carrier) || carrier instanceof Map || 'append' in carrier;
}

/** `name` is lowercase. Never throws. */
export function writeHeader(
  carrier: unknown,
  name: string,
  value: string,
  setter: TextMapSetter = defaultTextMapSetter,
): void {
  try {
    if (setter !== defaultTextMapSetter) {
      setter.set(carrier, name, value);
      if (setter === PLAIN_ACCESS || !hasOnlySetProperty(carrier, name, value)) return;
      // A plain object keeps the property, since a `delete` would make all later use of it slow.
      if (Array.isArray(carrier) || hasSetMethod(carrier)) delete (carrier as Fields)[name];
    }
    if (isCarrier(carrier)) store(carrier, name, value);
  } catch {
    note(`The ${name} header could not be set on its carrier.`);
  }
}

/** `text` without the spaces and tabs around it, which is all that HTTP allows there. */
export function trimSpace(text: string): string {
  const isSpace = (index: number): boolean => text[index] === ' ' || text[index] === '\t';
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(start)) start++;
  while (end > start && isSpace(end - 1)) end--;
  return text.slice(start, end);
}
