import { safeGet } from '../runtime/safe-get.js';
import { messageOf, toText, truncate } from '../runtime/text.js';
import { rememberMask } from '../trace/masked-messages.js';

const MAX_MESSAGE_LENGTH = 1024;

/** Servers quote the values that they complain about, and the values may hold quotes, so all between the outermost goes. */
function maskQuoted(given: string): string {
  // An apostrophe in the server's own closing words is no quote.
  const message = given.replace(/ doesn't( [a-z ]{1,40})$/, ' does not$1');
  const first = message.search(/['"`]/);
  // Without quotes, a value follows a colon, as in "cannot represent value: 4111".
  if (first < 0) return message.replace(/: [-\d[{].*/s, ': ?');
  const last = Math.max(...["'", '"', '`'].map((quote) => message.lastIndexOf(quote)));
  // A server may cut a long message short inside the quotes.
  const isClosed =
    last > first && message[last] === message[first] && /^[a-z ]{0,40}\d*$/i.test(message.slice(last + 1));
  return `${message.slice(0, first)}?${isClosed ? message.slice(last + 1) : ''}`;
}

/**
 * A stand-in for a library's error, of the same class and code, without the values that its message quotes. The spans
 * that the error itself reaches afterwards get the masked message too.
 */
export function maskError(error: unknown): unknown {
  if (typeof error !== 'object' || error === null) return maskQuoted(toText(error));
  const original = messageOf(error);
  const message = truncate(maskQuoted(original), MAX_MESSAGE_LENGTH);
  rememberMask(original, message);
  const stack = safeGet(error, 'stack');
  const at = typeof stack === 'string' ? stack.indexOf(original) : -1;
  return {
    constructor: error.constructor,
    name: safeGet(error, 'name'),
    code: safeGet(error, 'code'),
    message,
    stack:
      at < 0
        ? undefined
        : (stack as string).slice(0, at) + message + (stack as string).slice(at + original.length),
  };
}
