import { safeGet } from '../runtime/safe-get.js';

/**
 * The method by which a processor or exporter of ours says what it is. Its answer holds no secret. It is no symbol,
 * because bundlers keep every class that has a computed key.
 */
const DESCRIBE = '_describeItself';

/** Ours in their own words, and any other by its class. */
export function describePart(part: unknown): string {
  const describe = safeGet(part, DESCRIBE);
  if (typeof describe === 'function') return describe.call(part);
  const name = safeGet(safeGet(part, 'constructor'), 'name');
  return typeof name === 'string' && name !== '' && name !== 'Object' ? name : 'an object without a class';
}
