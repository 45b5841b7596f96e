// An error travels up from the call that failed, and is copied or wrapped on the way. So a message that was masked on
// that call's span is recognized by its text, and masked on the spans above too.
import { processWide } from '../runtime/process-wide.js';
import { copyText } from '../runtime/text.js';

const MAX_MESSAGES = 256;
const MAX_CHARACTERS = 1_000_000;

/** From each message to its masked form, oldest first. */
const recent = /* @__PURE__ */ processWide('masked-messages', () => ({
  masks: new Map<string, string>(),
  characters: 0,
}));

function forget(message: string): void {
  if (recent.masks.delete(message)) recent.characters -= message.length;
}

export function rememberMask(message: string, masked: string): void {
  if (message === masked || message.length > MAX_CHARACTERS) return;
  forget(message);
  recent.masks.set(copyText(message), copyText(masked));
  recent.characters += message.length;
  for (const oldest of recent.masks.keys()) {
    if (recent.masks.size <= MAX_MESSAGES && recent.characters <= MAX_CHARACTERS) break;
    forget(oldest);
  }
}

/** `text`, with each message in it that was masked lately in its masked form. */
export function applyMasks(text: string): string {
  let result = text;
  for (const [message, masked] of recent.masks) result = result.replaceAll(message, () => masked);
  return result;
}
