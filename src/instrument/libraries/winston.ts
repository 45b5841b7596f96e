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

function copyOf(record: Fields): object {
  const copy = Object.setPrototypeOf(
    record instanceof Error ? new Error() : {},
    Object.getPrototypeOf(record),
  );
  // By value, since the getter of an error's `stack` serves only that error.
  for (const key of Reflect.ownKeys(record)) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(record, key);
    Object.defineProperty(copy, key, { value: record[key], enumerable, writable: true, configurable: true });
  }
  return copy;
}

/** For an instance that cannot be copied. */
function viewWith(record: Fields, added: Fields): object {
  // A proxy may show no more keys than its target has, once a format has frozen that.
  const addedKeys = (): string[] => (Object.isExtensible(record) ? Object.keys(added) : []);
  const ownerOf = (key: PropertyKey): Fields => (addedKeys().includes(key as string) ? added : record);
  return new Proxy(record, {
    get(_record, key) {
      const value = ownerOf(key)[key];
      const isMethod = typeof value === 'function' && key !== 'constructor' && !Object.hasOwn(record, key);
      return isMethod ? value.bind(record) : value;
    },
    set: (_record, key, value) => Reflect.set(ownerOf(key), key, value),
    has: (_record, key) => key in ownerOf(key),
    deleteProperty: (_record, key) => Reflect.deleteProperty(ownerOf(key), key),
    ownKeys: () => [...new Set([...Reflect.ownKeys(record), ...addedKeys()])],
    getOwnPropertyDescriptor: (_record, key) => Reflect.getOwnPropertyDescriptor(ownerOf(key), key),
  });
}

function addIds({ args }: Call): void {
  const record = args[0] as Fields;
  const fields = logFields();
  if (fields.trace_id === undefined || Object(record) !== record || 'trace_id' in record) return;
  const added = Object.fromEntries(Object.entries(fields).filter(([key]) => !(key in record)));
  if (Object.getPrototypeOf(record) === Object.prototype) args[0] = { ...record, ...added };
  else if (!hasBehaviour(record) && !hasOwnGetter(record)) args[0] = Object.assign(copyOf(record), added);
  else if (Object.isExtensible(record)) args[0] = viewWith(record, added);
}

export default [
  defineLibrary({
    package: 'winston',
    versions: { since: '3' },
    files: { [LOGGER]: { 'prototype.write': addIds } },
    // Each logger is of a class of its own, which extends the one that all share.
    fromModule: ({ createLogger }: { createLogger?: () => object }) =>
      createLogger && { [LOGGER]: Object.getPrototypeOf(createLogger().constructor) },
  }),
];
