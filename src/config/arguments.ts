// Checks for constructor arguments, the only place where this package throws.
import { safeGet } from '../runtime/safe-get.js';

/** Throws an error that names the argument. Strings are not echoed, since they may be secrets. */
export function refuse(name: string, expected: string, value: unknown): never {
  const isShown = value === null || value === undefined || typeof value === 'number';
  const received = isShown ? String(value) : `a value of type ${typeof value}`;
  throw new TypeError(`tracehost: ${name} must be ${expected}; received ${received}.`);
}

/** An options object, or an empty one when it was left out. */
export function checkOptions<T extends object>(name: string, value: T | undefined): Partial<T> {
  if (value === undefined || value === null) return {};
  return typeof value === 'object' && !Array.isArray(value) ? value : refuse(name, 'an object', value);
}

/** An object that has all of `methods`. */
export function checkMethods<T>(name: string, value: T | undefined, ...methods: string[]): T {
  if (methods.every((method) => typeof safeGet(value, method) === 'function')) return value as T;
  return refuse(name, `an object with ${methods.map((method) => `${method}()`).join(', ')}`, value);
}

/** An optional number, `minimum` or more. `Infinity` passes. */
export function checkNumber(name: string, value: number | undefined, minimum = 0): number | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'number' && value >= minimum) return value;
  return refuse(name, minimum === -Infinity ? 'a number' : `a number of at least ${minimum}`, value);
}

/** An optional value of one `typeof` type. */
export function checkType<T>(name: string, value: T, type: 'string' | 'boolean' | 'function'): T {
  return value === undefined || typeof value === type ? value : refuse(name, `a ${type}`, value);
}
