// Turning untrusted values into text, without throwing.
import { safeGet } from './safe-get.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: naming them by property would slow the import
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\ud800-\udfff\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** V8 copies a shorter string when it slices it. */
export const MIN_SLICE_LENGTH = 13;

/** `String(value)`, for values that may refuse to convert. */
export function toText(value: unknown): string {
  try {
    // Joining an array can take for ever: it may be sparse and huge, or hold the same arrays many times.
    return Array.isArray(value) || ArrayBuffer.isView(value) ? '[array]' : String(value);
  } catch {
    return `[${typeof value}]`;
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  const message = safeGet(error, 'message') || safeGet(error, 'code');
  return typeof message === 'string' ? message : toText(error);
}

/** At most `limit` UTF-16 units of `text`, never ending inside a character. */
export function truncate(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const splitsPair = (text.codePointAt(limit - 1) ?? 0) > 0xffff;
  return copyText(text.slice(0, splitsPair ? limit - 1 : limit));
}

/** `text` in memory of its own. In V8 a slice keeps the whole string that it was cut from alive. */
export function copyText(text: string): string {
  // Slicing a concatenation makes V8 write it out.
  return text.length < MIN_SLICE_LENGTH ? text : ` ${text}`.slice(1);
}

/** At most `limit` units of a text from the app, for a span, which must not keep a larger string alive. */
export function ownText(text: string, limit: number): string {
  return text.length > limit ? truncate(text, limit) : copyText(text);
}

/** Spells out the characters that could move a terminal's cursor or reorder its text. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100
      ? `\\x${code.toString(16).padStart(2, '0')}`
      : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}

/** "1 span", "2,000 spans". */
export function countSpans(count: number): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? 'span' : 'spans'}`;
}

/** "850 µs", "38.2 ms", "1.20 s". */
export function formatDuration(millis: number): string {
  if (millis < 0.9995) return `${Math.round(millis * 1000)} µs`;
  if (millis < 999.5) return `${millis.toPrecision(3)} ms`;
  if (millis < 999_500) return `${(millis / 1000).toPrecision(3)} s`;
  return millis < 3.6e8 ? `${(millis / 3.6e6).toFixed(1)} h` : `${Math.round(millis / 8.64e7)} d`;
}

/** Percent-decodes `text`. Text such as `5%` was never encoded, so it stays as typed. */
export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
