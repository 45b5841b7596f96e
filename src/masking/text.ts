// The rules for any free text, such as an error's message or stack. They need to know nothing of where it came from,
// so they also hold for a text that has crossed a job or a remote call. Masking a text twice changes no more.
import { isSecretName, MASK } from '../runtime/secret-names.js';
import { copyText } from '../runtime/text.js';
import { maskValues } from './message.js';
import { withoutAddresses, withoutPrivate } from './private.js';
import { masking, withoutRedacted } from './settings.js';
import { maskSql } from './sql.js';
import { maskWrittenUrl } from './url.js';

/** The frames of a stack trace, as the one group, so that splitting by it keeps them. */
export const FRAMES =
  /((?:\n {1,16}at (?:[^\n]{0,1024}:\d{1,9}:\d{1,9}\)?|[^\n]{0,200}(?:<anonymous>|native|index \d{1,9})\)?)(?=\n|$)){1,256})/;

/** A scheme, a path that starts a word, or a query. */
const URL_START =
  '(?:(?<![a-z\\d+.-])[a-z][a-z\\d+.-]{0,31}://|(?<![^\\s"\'`(=<[,])/|\\?(?=[\\w%[\\].$-]{1,128}=))';
const URL_IN_TEXT = /* @__PURE__ */ new RegExp(
  `(?<=")${URL_START}[^\\s"]*|(?<=')${URL_START}[^\\s']*|${URL_START}\\S*`,
  'gi',
);
/** Each of those has one of these near its start, and they are far quicker to search for. */
const URL_MARK = /[/?]/g;
const MAX_MARK_DISTANCE = 34;
const AFTER_URL = '"\'`>)]}.,;:';
/** In quotes they may have a line break, which is often what the error is about. */
const CREDENTIALS =
  /(?<=")[^"]+(?=" is an invalid header value)|(?<=")((?:Bearer|Basic) )(?!(?:token|auth\w*|realm)\b)[^"]+(?=")|\b([Bb]earer\s{1,8})(?!(?:tokens?|auth\w*|realm|scheme|header|prefix|or|is)(?![^\s.,:=]))[^\s"',]+|\b(Basic\s{1,8})(?![A-Z]?[a-z]+(?![\w+/=]))[\w+/=]+/g;
/** A quick search, unlike one for a pattern that starts by looking behind. */
const MENTIONS_CREDENTIALS = /earer|Basic|invalid header/;
/** As in a connection string, in JSON, and in an object that was printed. */
const NAMED_VALUE = /(?<![\w-])([\w-]{2,64})(?:=(?=[^\s"'=])|\\?["']?(?:: ?| ?= ?)(?=\\?["']))/g;
const VALUE = /\\"[^"]*"?|"(?:[^"\\]|\\.){0,4096}"?|'[^']*'?|[^\s;&,]+/y;

/** The words with which databases and validators bring in a value. One that is masked already does not match. */
const BEFORE_VALUE = /* @__PURE__ */ new RegExp(
  `(?:${[
    'Duplicate entry |dup key: |(?:at or|to use) near |unknown command |Key \\([^()]{1,256}\\)=\\(|Failing row contains \\(',
    'invalid input (?:syntax|value) for [\\w .]{1,80}: |(?:out of range|malformed \\w{1,16} literal|not recognized): ',
    '[Ii]ncorrect \\w{1,16} value: |cannot represent [\\w -]{0,40}value: |got invalid value |Expected (?:value of )?type [^ ]{1,128}, found ',
    '(?:failed for|with) value (?=["`])|failed for path `[^`]{1,128}` with value |found for query |final value was: ',
    'Path `[^`]{1,128}` \\(|enum value\\. Expected [^\\n]{1,256}, received ',
  ].join(
    '|',
  )})(?![\`"'\\\\]{0,3}\\?)|\\b[Vv]alue (?="[^?][^\\n]{0,256}" (?:is out of range|does not exist in))|(?=\`[^\`?]{1,256}\` is not a valid enum)`,
);
/** As query builders write statements, which they put in front of the server's message with the values filled in. */
const STATEMENT = /\b(?:select [^\n]{1,256}? from|insert into|update|delete from) ([`"])\w/i;
const LISTED_PARAMETERS = /(\nparams: ).+/s;
const JSON_EXCERPT = "Unexpected token '";
const AFTER_JSON_EXCERPT = ' is not valid JSON';

function maskUrlIn(match: string): string {
  let end = match.length;
  while (end > 1 && AFTER_URL.includes(match.charAt(end - 1))) end--;
  return maskWrittenUrl(match.slice(0, end)) + match.slice(end);
}

/** For a text that may hold URLs and paths, such as a span's name. */
export function maskUrlsIn(text: string): string {
  let result = '';
  let from = 0;
  for (URL_MARK.lastIndex = 0; URL_MARK.test(text); URL_MARK.lastIndex = from) {
    URL_IN_TEXT.lastIndex = Math.max(URL_MARK.lastIndex - MAX_MARK_DISTANCE, from);
    const found = URL_IN_TEXT.exec(text);
    if (found === null) break;
    result += text.slice(from, found.index) + maskUrlIn(found[0]);
    from = found.index + found[0].length;
  }
  return result + text.slice(from);
}

function maskNamedValues(text: string): string {
  if (!/[="']/.test(text)) return text;
  let result = '';
  let from = 0;
  for (const { 0: lead, 1: name = '', index } of text.matchAll(NAMED_VALUE)) {
    if (index < from || !isSecretName(name)) continue;
    VALUE.lastIndex = index + lead.length;
    const value = VALUE.exec(text)?.[0] ?? '';
    const quote = /^\\?["']/.exec(value)?.[0] ?? '';
    if (value.startsWith(MASK)) continue;
    result += text.slice(from, index) + lead + quote + MASK + quote;
    from = index + lead.length + value.length;
  }
  return result + text.slice(from);
}

/** `JSON.parse` quotes the text that it fails on, which is often a request's or a response's body. */
export function withoutJsonExcerpt(text: string): string {
  const start = text.indexOf(JSON_EXCERPT);
  const end = start < 0 ? -1 : text.lastIndexOf(AFTER_JSON_EXCERPT);
  if (end > start)
    return `${text.slice(0, start)}Unexpected token ?${text.slice(end + AFTER_JSON_EXCERPT.length)}`;
  // As Bun has it.
  const other = text.indexOf('JSON Parse error');
  return other < 0 ? text : text.slice(0, other) + maskValues(text.slice(other));
}

function withoutQuotedValues(text: string): string {
  const found = BEFORE_VALUE.exec(text);
  if (found === null) return text;
  const start = found.index + found[0].length;
  const rest = text.slice(start);
  return text.slice(0, start) + (/^["'`]/.test(rest) ? maskValues(rest) : '?');
}

function withoutLiterals(text: string): string {
  const found = STATEMENT.exec(text);
  if (found === null) return text;
  const reason = text.lastIndexOf(' - ');
  const sql = text.slice(found.index, reason > found.index ? reason : undefined);
  // Without a comparison or a list, it is a sentence such as `cannot update "order 7"`.
  if (!/ = |\(| like /i.test(sql)) return text;
  const masked = maskSql(sql, found[1] === '`' ? 'mysql' : 'postgresql').text;
  // With a quote left open, the dash was inside a value.
  const isWhole = sql.replace(/\\.|[^']/gs, '').length % 2 === 0;
  return text.slice(0, found.index) + masked + (isWhole ? text.slice(found.index + sql.length) : '');
}

/** Without credentials after `Bearer` or `Basic`, and without the values of fields that are named like secrets. */
export function withoutCredentials(text: string): string {
  return maskNamedValues(
    MENTIONS_CREDENTIALS.test(text)
      ? text.replace(CREDENTIALS, (_, quoted, bearer, basic) => (quoted ?? bearer ?? basic ?? '') + MASK)
      : text,
  );
}

function maskPassage(passage: string): string {
  const withoutValues = withoutLiterals(
    withoutQuotedValues(withoutJsonExcerpt(passage)).replace(LISTED_PARAMETERS, '$1?'),
  );
  return withoutPrivate(withoutCredentials(maskUrlsIn(withoutValues)), MASK);
}

/** A frame keeps what looks like a token, since builds and package managers put hashes into paths. */
function maskAfresh(text: string): string {
  return withoutRedacted(text)
    .split(FRAMES)
    .map((part, index) => (index % 2 === 0 ? maskPassage(part) : withoutAddresses(part, MASK)))
    .join('');
}

/** An error's message and stack come again for its status, its event and the end of its span, and for each span above. */
const LATEST_TEXTS = 4;
const MAX_REMEMBERED_LENGTH = 16_384;
const latest: { text: string; masked: string; keepQuery: object; redact: object }[] = [];

export function maskText(text: string): string {
  if (text.length > MAX_REMEMBERED_LENGTH) return maskAfresh(text);
  const { keepQuery, redact } = masking;
  const known = latest.find(
    (one) => one.text === text && one.keepQuery === keepQuery && one.redact === redact,
  );
  if (known !== undefined) return known.masked;
  // A copy, since it may be a slice of a long string.
  const own = copyText(text);
  const masked = maskAfresh(own);
  if (latest.unshift({ text: own, masked, keepQuery, redact }) > LATEST_TEXTS) latest.pop();
  return masked;
}
