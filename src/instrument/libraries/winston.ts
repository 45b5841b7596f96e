// `write` is the last step in the caller's context. Formats and transports may run later, in another's.
import type { Library, Tools } from '../library.js';

type Fields = Record<PropertyKey, unknown>;

const LOGGER = 'winston/lib/winston/logger.js';

/** For an error or another instance, which cannot be copied: its getters and methods may need the very object. */
function viewWith(record: Fields, added: Fields): object {
  const ownerOf = (key: PropertyKey): Fields => (Object.hasOwn(added, key) ? added : record);
  return new Proxy(record, {
    get(_record, key) {
      const value = ownerOf(key)[key];
      const isMethod = typeof value === 'function' && key !== 'constructor' && !Object.hasOwn(record, key);
      return isMethod ? value.bind(record) : value;
    },
    set: (_record, key, value) => Reflect.set(ownerOf(key), key, value),
    has: (_record, key) => key in ownerOf(key),
    deleteProperty: (_record, key) => Reflect.deleteProperty(ownerOf(key), key),
    ownKeys: () => [...new Set([...Reflect.ownKeys(record), ...Object.keys(added)])],
    getOwnPropertyDescriptor: (_record, key) => Reflect.getOwnPropertyDescriptor(ownerOf(key), key),
  });
}

function addIds(_logger: unknown, args: unknown[], tools: Tools): undefined {
  const record = args[0] as Fields;
  const fields = tools.logFields();
  if (fields.trace_id === undefined || Object(record) !== record || 'trace_id' in record) return;
  const added = Object.fromEntries(Object.entries(fields).filter(([key]) => !(key in record)));
  if (Object.getPrototypeOf(record) === Object.prototype) args[0] = { ...record, ...added };
  else if (Object.isExtensible(record)) args[0] = viewWith(record, added);
}

export const winston: Library = {
  patches: [{ file: LOGGER, method: 'prototype.write', onCall: addIds }],
  fromModule({ createLogger }: { createLogger?: () => object }) {
    if (typeof createLogger !== 'function') return 'an object with createLogger()';
    // Each logger is of a class of its own, which extends the one that all share.
    return { files: { [LOGGER]: Object.getPrototypeOf(createLogger().constructor) } };
  },
};
