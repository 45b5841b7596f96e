import { maskKey } from '../../masking/parts.js';
import { ownText, toText } from '../../runtime/text.js';

const MAX_LENGTH = 256;

/**
 * A name or an id from the app or from a peer, which may be of any type and size, as a short text for a span. With
 * `isKey`, for one that the app may have built from its data, what looks private in it is masked.
 */
export function label(value: unknown, isKey = false): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  const text = ownText(toText(value), MAX_LENGTH);
  return isKey ? maskKey(text) : text;
}
