// A validator's error, of whichever package. It is known by its shape: it carries the values that its message quotes.
import { isObject, safeGet } from '../runtime/safe-get.js';
import { messageOf, ownText, truncate } from '../runtime/text.js';
import { MAX_MESSAGE_LENGTH } from './message.js';

const VALIDATORS_NAME = /Validat|^CastError$/;
/** Where such an error lists its complaints, and where a complaint has its details. */
const COMPLAINT_KEYS = ['errors', 'details', 'issues', 'inner', 'context', 'params', 'properties'];
const VALUE_KEYS = ['value', 'originalValue', 'received', 'input', 'data'];
/** Under `received`, these are the reason. */
const TYPE_NAME = /^(?:string|number|boolean|object|array|undefined|null|nan|integer|float|date|)$/;
const MAX_OBJECTS = 256;
const MAX_VALUES = 256;
/** A validator may shorten a long value, so it is known by its head. */
const HEAD_LENGTH = 24;

/** The app's getters are not run. */
function membersOf(owner: object): unknown[] {
  if (ArrayBuffer.isView(owner)) return [];
  if (Array.isArray(owner)) return owner.slice(0, MAX_OBJECTS);
  return Object.keys(owner)
    .slice(0, MAX_OBJECTS)
    .map((key) => Object.getOwnPropertyDescriptor(owner, key)?.value);
}

/** `roots`, and all that `next` leads to from the objects among them. */
function reach(roots: unknown[], next: (owner: object) => unknown[], limit: number): unknown[] {
  const found = new Set(roots);
  for (const one of found)
    for (const member of isObject(one) ? next(one) : []) if (found.size < limit) found.add(member);
  return [...found];
}

function complaintsIn(owner: object): unknown[] {
  if (Array.isArray(owner)) return membersOf(owner);
  const byField = safeGet(owner, 'errors');
  return [
    ...COMPLAINT_KEYS.map((key) => safeGet(owner, key)),
    ...(isObject(byField) ? membersOf(byField) : []),
  ].filter(isObject);
}

function valuesIn(error: object): string[] {
  const given = reach([error], complaintsIn, MAX_OBJECTS).flatMap((complaint) =>
    VALUE_KEYS.map((key) => safeGet(complaint, key)),
  );
  const texts = reach(given, membersOf, given.length + MAX_VALUES)
    .filter((value) => ['string', 'number', 'bigint'].includes(typeof value))
    .map((value) => truncate(String(value), MAX_MESSAGE_LENGTH))
    .filter((text) => !TYPE_NAME.test(text));
  return [...new Set(texts.flatMap((text) => [text, JSON.stringify(text).slice(1, -1)]))];
}

/** A number after "than" or the like is the rule's own, and a value within a word is chance. */
function withoutValue(message: string, value: string): string {
  const whole = value.replace(
    /[^\w\s]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const masked = message.replace(new RegExp(`(?<!\\w|(?:than|least|most|to) )${whole}(?!\\w)`, 'g'), '?');
  const cut = value.length > HEAD_LENGTH ? masked.indexOf(value.slice(0, HEAD_LENGTH)) : -1;
  if (cut < 0) return masked;
  let length = HEAD_LENGTH;
  while (length < value.length && masked[cut + length] === value[length]) length++;
  return `${masked.slice(0, cut)}?${masked.startsWith('...', cut + length) ? masked.slice(cut + length + 3) : ''}`;
}

/** The message without the values, or undefined for an error that is no validator's. */
export function withoutRefusedValues(error: object): string | undefined {
  const name = safeGet(error, 'name');
  if (!(typeof name === 'string' && VALIDATORS_NAME.test(name)) && !Array.isArray(safeGet(error, 'issues')))
    return undefined;
  const message = truncate(messageOf(error), 4 * MAX_MESSAGE_LENGTH);
  const quoted = valuesIn(error).filter((value) => message.includes(value.slice(0, HEAD_LENGTH)));
  if (quoted.length === 0) return undefined;
  return ownText(
    quoted.sort((a, b) => b.length - a.length).reduce(withoutValue, message),
    MAX_MESSAGE_LENGTH,
  );
}
