// The shape of a MongoDB command: its keys and operators as JSON, with "?" for every value.

import { maskKey } from '../../masking/parts.js';
import { masking } from '../../masking/settings.js';
import { remembering } from '../../runtime/recent-map.js';
import { ownText } from '../../runtime/text.js';

const MAX_LENGTH = 2048;
const MAX_KEY_LENGTH = 128;
const MAX_DEPTH = 16;
/** Of one list. A pipeline is rarely longer, and the documents of a batch are alike. */
const MAX_ITEMS = 32;
/** Of the whole command, which bounds the work also where little is written. */
const MAX_VALUES = 512;
const VALUE = '"?"';
const MORE = '…';

const writeKey = (key: string): string => `${JSON.stringify(maskKey(key.slice(0, MAX_KEY_LENGTH)))}:`;
const rememberedKey = /* @__PURE__ */ remembering(MAX_KEY_LENGTH, writeKey);

/** Undefined for what BSON sends as one value, such as a date or an id, whose fields would give it away. */
function keysOf(value: object): Iterable<unknown> | undefined {
  if ('_bsontype' in value || 'toBSON' in value) return undefined;
  const kind = Object.prototype.toString.call(value);
  if (kind === '[object Map]') return (value as Map<unknown, unknown>).keys();
  return kind === '[object Object]' ? Object.keys(value) : undefined;
}

/** The app's getters are not run. */
function fieldOf(document: object, key: unknown): unknown {
  if (Symbol.toStringTag in document) return (document as Map<unknown, unknown>).get(key);
  const field = Object.getOwnPropertyDescriptor(document, key as string);
  return field?.get ? null : field?.value;
}

/** Newer drivers keep the documents of a batch in an object, beside their bytes. */
function listIn(value: unknown): readonly unknown[] | undefined {
  const isSequence = typeof value === 'object' && value !== null && 'serializedDocumentsLength' in value;
  const list = isSequence ? (value as { documents?: unknown }).documents : value;
  return Array.isArray(list) ? list : undefined;
}

/** A document's keys and operators as JSON, with `"?"` for each value. */
export function maskDocument(command: object): string {
  let valuesLeft = MAX_VALUES;
  // The app's own patterns may change.
  const keyText = masking.redact.length > 0 ? writeKey : rememberedKey;

  /** Neighbours of one shape are written once, so the text does not vary with the length of a list. */
  function ofList(list: readonly unknown[], depth: number): string {
    const shapes: string[] = [];
    for (let index = 0; index < Math.min(list.length, MAX_ITEMS) && valuesLeft > 0; index++) {
      const shape = shapeOf(list[index], depth);
      if (shape !== shapes.at(-1)) shapes.push(shape);
    }
    return `[${shapes.join()}]`;
  }

  function ofFields(document: object, keys: Iterable<unknown>, depth: number): string {
    let text = '';
    for (const key of keys) {
      const comma = text === '' ? '' : ',';
      if (valuesLeft <= 0) return `{${text}${comma}${MORE}}`;
      const value = fieldOf(document, key);
      if (value === undefined || typeof key !== 'string') continue;
      text += comma + keyText(key) + shapeOf(value, depth);
    }
    return `{${text}}`;
  }

  function shapeOf(value: unknown, depth: number): string {
    valuesLeft--;
    if (typeof value !== 'object' || value === null || depth === MAX_DEPTH) return VALUE;
    const list = listIn(value);
    if (list !== undefined) return ofList(list, depth + 1);
    const keys = keysOf(value);
    return keys === undefined ? VALUE : ofFields(value, keys, depth + 1);
  }

  return ownText(shapeOf(command, 0), MAX_LENGTH);
}
