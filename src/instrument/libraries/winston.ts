// `write` is the last step in the caller's context. Formats and transports may run later, in another's.
import { type Call, defineLibrary, logFields } from '../../instrument.js';

type Fields = Record<PropertyKey, unknown>;

const LOGGER = 'lib/winston/logger.js';

/** Whether its class has getters or methods, which may need the very object. */
function hasBehaviour(record: object): boolean {
  const prototype = Object.getPrototypeOf(record);
  if (prototype === null || prototype === Object.prototype || prototype === Error.prototype) return false;
  const members = Reflect.ownKeys(prototype).filter((key) => key !== 'constructor');
  const isData = (key: PropertyKey): boolean => {
    const { get, value } = Reflect.getOwnPropertyDescriptor(prototype, key) as PropertyDescriptor;
    return get === undefined && typeof value !== 'function';
  };
  return !members.every(isData) || hasBehaviour(prototype);
}

/** But for an error's `stack`, which is a getter on some versions of Node. */
function hasOwnGetter(record: object): boolean {
  return Reflect.ownKeys(record).some(
    (key) => key !== 'stack' && Reflect.getOwnPropertyDescriptor(record, key)?.get,
  );
}

/** The objects that `record` has its members from, with itself last. */
function ownersOf(record: object | null): object[] {
  const isCommon = record === null || record === Object.prototype || record === Error.prototype;
  return isCommon ? [] : [...ownersOf(Object.getPrototypeOf(record)), record];
}

/** Its getters and methods work on the original, whose private fields they may need. A proxy could not be cloned. */
function copyOf(record: Fields): Fields {
  const copy = Object.setPrototypeOf(
    record instanceof Error ? new Error() : {},
    Object.getPrototypeOf(record),
  );
  for (const owner of ownersOf(record))
    for (const key of Reflect.ownKeys(owner)) {
      const { get, value, enumerable } = Reflect.getOwnPropertyDescriptor(owner, key) as PropertyDescriptor;
      const isOwn = owner === record;
      const define = (member: PropertyDescriptor): unknown =>
        Object.defineProperty(copy, key, {
          ...member,
          enumerable: isOwn && enumerable === true,
          configurable: true,
        });
      const set = (given: unknown): unknown => define({ value: given, writable: true });
      // An error's `stack` is a getter on some versions of Node, and `structuredClone` needs its value.
      if (get !== undefined && key !== 'stack') define({ get: () => record[key], set });
      else if (isOwn) set(record[key]);
      else if (typeof value === 'function' && key !== 'constructor') set(value.bind(record));
    }
  return copy;
}

/** By its copy: an instance that a format must get itself, since its methods show what the format changes. */
const originals = new WeakMap<object, [record: Fields, added: Fields]>();
/** Those that have the ids for now, while the logger's format runs. */
const inFormat = new WeakSet<object>();

function addIds({ args }: Call): void {
  const record = args[0] as Fields;
  const fields = logFields();
  if (fields.trace_id === undefined || Object(record) !== record || 'trace_id' in record) return;
  const added = Object.fromEntries(Object.entries(fields).filter(([key]) => !(key in record)));
  if (Object.getPrototypeOf(record) === Object.prototype) {
    args[0] = { ...record, ...added };
    return;
  }
  const needsItself = hasBehaviour(record) || hasOwnGetter(record);
  if (needsItself && !Object.isExtensible(record)) return;
  args[0] = Object.assign(copyOf(record), added);
  if (needsItself) originals.set(args[0] as object, [record, added]);
}

function format(call: Call): void {
  const [record, added] = originals.get(call.args[0] as object) ?? [];
  if (record === undefined || added === undefined) return;
  call.args[0] = record;
  inFormat.add(record);
  for (const key in added) Reflect.set(record, key, added[key]);
  const removeIds = (result: unknown): unknown => {
    inFormat.delete(record);
    for (const key in added) Reflect.deleteProperty(record, key);
    return result;
  };
  call.after(removeIds, removeIds);
}

/** A transport may read a record when the original has lost its ids. */
function toTransports({ args }: Call): void {
  if (inFormat.has(args[0] as object)) args[0] = copyOf(args[0] as Fields);
}

export default [
  defineLibrary({
    package: 'winston',
    versions: { since: '3' },
    files: {
      [LOGGER]: { 'prototype.write': addIds, 'prototype._transform': format, 'prototype.push': toTransports },
    },
    // Each logger is of a class of its own, which extends the one that all share.
    fromModule: ({ createLogger }: { createLogger?: () => object }) =>
      createLogger && { [LOGGER]: Object.getPrototypeOf(createLogger().constructor) },
  }),
];
