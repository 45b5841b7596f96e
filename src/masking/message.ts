// Taking the values out of the message of a database, a validator or the like. Its reason and its names stay.
import { messageOf, ownText } from '../runtime/text.js';

export const MAX_MESSAGE_LENGTH = 1024;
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
const QUOTES = /* @__PURE__ */ Object.keys(CLOSERS).join('');

const NAME = /* @__PURE__ */ ['"', "'", '`'].map((quote) => `${quote}[\\w$.![\\]-]{1,128}${quote}`).join('|');
/** A word that announces a name, and the name. It may be qualified, or be the first of a list. */
const NAMED = `\\b(?:relation|table|view|column|column reference|constraint|constraint fails|index|for key|foreign key|references|sequence|schema|database|collection|function|trigger|policy|type|enum|field|variable|argument|operation|fragment|directive|model|path|property)s?:? \\(?(?:${NAME})(?:(?:\\.|, ?| \\()(?:${NAME})){0,16}`;
/** An apostrophe, and the quoted words by which a server says where in a statement. */
const OWN_WORDS = "\\Bn't\\b| in '(?:field list|[a-z]+ clause|SELECT|WHERE|SET|ON|ORDER BY|INSERT INTO)'";
/** Finds names, and where a value starts: at a quote, at a document's brace, or after words that announce one. */
const NAME_OR_VALUE = /* @__PURE__ */ new RegExp(
  `(${NAMED}|${OWN_WORDS})|[{${QUOTES}]|(?<=: |\\bvalue )[-\\d[]|(?<=(?<!has invalid )\\bvalue: |, found:? |\\)=\\(|row contains \\()[^?]`,
  'gi',
);
const WORDS = '(?:[a-z ,.()-]|(?<=length \\(?)\\d{1,4}\\b){0,80}';
/** The server's own closing words, with the quote before them. */
const TAIL = /* @__PURE__ */ new RegExp(
  `([${QUOTES}」』])((?![a-z])${WORDS}(?:${NAMED}(?: for model (?:${NAME}))?[a-z .]{0,40})?\\d{0,10})$`,
  'i',
);
const MAX_TAIL_LENGTH = 256;

/** Values may hold quotes, so all goes from the first value to the last quote that is no name's. */
export function maskValues(message: string): string {
  for (const { 0: found, 1: name, index } of message.matchAll(NAME_OR_VALUE)) {
    if (name !== undefined) continue;
    // A server may cut a long message short inside the quotes.
    const [, closer = '', tail] = TAIL.exec(message.slice(index + 1).slice(-MAX_TAIL_LENGTH)) ?? [];
    const isClosed = tail !== undefined && CLOSERS[found]?.includes(closer);
    return `${message.slice(0, index)}?${isClosed ? tail : ''}`;
  }
  return message;
}

export function maskMessage(message: string): string {
  return ownText(maskValues(message), MAX_MESSAGE_LENGTH);
}

/** The `maskError` of a span's rule, for a database or another server that quotes the values which it refuses. */
export function withoutValues(error: unknown): string {
  return maskMessage(messageOf(error));
}
