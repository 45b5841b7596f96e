// Taking the values out of an error's message.
import { safeGet } from '../runtime/safe-get.js';
import { ownText } from '../runtime/text.js';

const MAX_MESSAGE_LENGTH = 1024;
/** Each opening quote with those that may close it. Servers translate their messages, and the quotes with them. */
const CLOSERS: Record<string, string> = {
  "'": "'",
  '"': '"',
  '`': '`',
  '»': '«»',
  '«': '»',
  '›': '‹›',
  '‹': '›',
  '„': '“”',
  '‚': '‘’',
  '“': '”',
  '”': '”',
  '‘': '’',
  '’': '’',
  '「': '」',
  '『': '』',
  '＂': '＂',
};
const OPENER = /* @__PURE__ */ new RegExp(`[${/* @__PURE__ */ Object.keys(CLOSERS).join('')}]`);
/** Without quotes, a value follows a colon, as in "cannot represent value: 4111". */
const AFTER_COLON = /: [-\d[].*/s;
/** The server's own closing words, with the quote before them. */
const TAIL = /([^a-z \d])([a-z ]{0,40}\d{0,10})$/i;

/** Servers quote the values that they complain about, and the values may hold quotes, so all between the outermost goes. */
function maskQuoted(given: string): string {
  // An apostrophe in the server's own closing words is no quote.
  const message = given.replace(/ doesn't( [a-z ]{1,40})$/, ' does not$1');
  const first = message.search(OPENER);
  // MongoDB shows values in a document, where only strings have quotes, as in `dup key: { card: 4111, name: "Ann" }`.
  const brace = message.indexOf('{');
  if (brace >= 0 && (first < 0 || brace < first))
    return `${message.slice(0, brace)}?`.replace(AFTER_COLON, ': ?');
  if (first < 0) return message.replace(AFTER_COLON, ': ?');
  // A server may cut a long message short inside the quotes.
  const [, closer, tail] = TAIL.exec(message.slice(first + 1).slice(-64)) ?? [];
  const isClosed = closer !== undefined && CLOSERS[message[first] as string]?.includes(closer);
  return `${message.slice(0, first)}?${isClosed ? tail : ''}`;
}

export function maskMessage(message: string): string {
  return ownText(maskQuoted(message), MAX_MESSAGE_LENGTH);
}

/** A model's provider may repeat a prompt or a key anywhere in its message, without quotes, so only the HTTP status stays. */
export function withoutProviderText(error: unknown): string {
  const status = safeGet(error, 'status') ?? safeGet(error, 'statusCode');
  return Number.isFinite(status) ? `${status} ?` : '?';
}
