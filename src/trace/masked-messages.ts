// An error travels up from the call that failed, and is copied or wrapped on the way. So a message that was masked on
// that call's span is recognized by its text, and masked on the spans above too.
import { processWide } from '../runtime/process-wide.js';
import { copyText } from '../runtime/text.js';

const MAX_MESSAGES = 256;
// A message may quote a value of any size, so it is known by its head, and looked for only near the start of a text.
const HEAD_LENGTH = 128;
const SEARCHED_LENGTH = 4096;

interface Mask {
  /** That of the longest message with this head. */
  length: number;
  masked: string;
}

/** By head, oldest first. */
const recent = /* @__PURE__ */ processWide('masked-messages', () => new Map<string, Mask>());

export function rememberMask(message: string, masked: string): void {
  if (message === masked) return;
  const head = copyText(message.slice(0, HEAD_LENGTH));
  const length = Math.max(message.length, recent.get(head)?.length ?? 0);
  recent.delete(head);
  recent.set(head, { length, masked: copyText(masked) });
  if (recent.size > MAX_MESSAGES) recent.delete(recent.keys().next().value as string);
}

/** `text`, with each message in it that was masked lately in its masked form. */
export function applyMasks(text: string): string {
  let result = text;
  // The longest first, since another may be its beginning.
  for (const [head, { length, masked }] of [...recent].sort(([a], [b]) => b.length - a.length)) {
    const at = result.slice(0, SEARCHED_LENGTH).indexOf(head);
    if (at >= 0) result = result.slice(0, at) + masked + result.slice(at + length);
  }
  return result;
}
