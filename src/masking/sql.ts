// Taking the literals and comments out of SQL, in one pass. Where the text can be read in two ways, the rest is left out.

import { remembering } from '../runtime/recent-map.js';
import { joinWithinLimit, lengthToRead, MAX_TEXT_LENGTH } from './sql-shortening.js';
import { NAME, summarize, type Word } from './sql-summary.js';

export type Dialect = 'postgresql' | 'mysql' | 'sqlite';

export interface MaskedSql {
  text: string;
  /** The operation and its tables, such as `SELECT orders`. Undefined when there is no operation. */
  summary: string | undefined;
}

const WORD = /[a-z_\u0080-\uffff][\w$\u0080-\uffff]*/iy;
const NUMBER = /\.?\d[\w.]*(?:(?<=e)[+-]\d+)?/iy;
/** Those whose numbers would pass for literals. */
const PLACEHOLDERS = { postgresql: /\$\d+/y, mysql: undefined, sqlite: /[$?:@]\d+/y };
const DOLLAR_QUOTE = /\$(?:[a-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/iy;
/** Tokens that are neither literals nor comments in any dialect. */
const PLAIN_TOKENS = /(?:[ \n,()=<>*+;]|\.(?!\d)|(?!true\b|false\b|e')[a-z_][\w$\u0080-\uffff]*)*/iy;
const BEFORE_SUBQUERY = /^(?:FROM|JOIN|LATERAL)$/;

type Token = { kind: 'word' | 'quotedName' | 'literal' | 'comment' | 'other'; end: number };

const STAND_INS: Partial<Record<Token['kind'], string>> = { literal: '?', comment: ' ' };

function matchEnd(pattern: RegExp, sql: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(sql) ? pattern.lastIndex : undefined;
}

/** Whether a backslash escapes a quote depends on a setting of the server's, so after one, nothing is certain. */
function endOfQuoted(sql: string, start: number, backslash: 'escapes' | 'unknown' | 'plain'): number {
  const quote = sql[start] as string;
  for (let at = sql.indexOf(quote, start + 1); at >= 0; at = sql.indexOf(quote, at + 1)) {
    let backslashes = 0;
    while (backslash !== 'plain' && sql[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 1) {
      if (backslash === 'unknown') break;
    } else if (sql[at + 1] === quote) {
      at++;
    } else {
      return at + 1;
    }
  }
  return Infinity;
}

function endOfBlockComment(sql: string, start: number, nests: boolean): number {
  let depth = 1;
  for (let at = start + 2; at < sql.length; at++) {
    const step = sql.startsWith('*/', at) ? -1 : nests && sql.startsWith('/*', at) ? 1 : 0;
    if (step === 0) continue;
    at++;
    depth += step;
    if (depth === 0) return at + 1;
  }
  return Infinity;
}

function endOf(sql: string, closer: string, from: number): number {
  const at = sql.indexOf(closer, from);
  return at < 0 ? Infinity : at + closer.length;
}

function commentAt(sql: string, at: number, dialect: Dialect): number | undefined {
  const isMysql = dialect === 'mysql';
  if (sql.startsWith('/*', at)) {
    // MySQL runs what is in `/*! … */`, so a string in there may hold the closer.
    const end = endOfBlockComment(sql, at, dialect === 'postgresql');
    return isMysql && /^\/\*M?!.*['"]/s.test(sql.slice(at, end)) ? Infinity : end;
  }
  const isDashes = sql.startsWith('--', at) && (!isMysql || (sql[at + 2] ?? ' ') <= ' ');
  if (!isDashes && !(isMysql && sql[at] === '#')) return undefined;
  return matchEnd(dialect === 'postgresql' ? /[^\n\r]*/y : /[^\n]*/y, sql, at);
}

/** An `end` of Infinity means that the rest of the text cannot be told from this token. */
function tokenAt(sql: string, at: number, dialect: Dialect): Token {
  const isPostgres = dialect === 'postgresql';
  const first = sql[at];
  if (first === ' ') return { kind: 'other', end: at + 1 };
  if (first === "'" || (first === '"' && dialect === 'mysql'))
    return { kind: 'literal', end: endOfQuoted(sql, at, dialect === 'sqlite' ? 'plain' : 'unknown') };
  if (first === '"' || (first === '`' && !isPostgres) || (first === '[' && dialect === 'sqlite')) {
    const end = first === '[' ? endOf(sql, ']', at) : endOfQuoted(sql, at, 'plain');
    return { kind: end === Infinity ? 'literal' : 'quotedName', end };
  }
  if (isPostgres && (first === 'E' || first === 'e') && sql[at + 1] === "'")
    return { kind: 'literal', end: endOfQuoted(sql, at + 1, 'escapes') };
  const word = matchEnd(WORD, sql, at);
  if (word !== undefined)
    return { kind: /^(?:true|false)$/i.test(sql.slice(at, word)) ? 'literal' : 'word', end: word };
  const number = matchEnd(NUMBER, sql, at);
  if (number !== undefined) return { kind: 'literal', end: number };
  const comment = commentAt(sql, at, dialect);
  if (comment !== undefined) return { kind: 'comment', end: comment };
  const opened = isPostgres ? matchEnd(DOLLAR_QUOTE, sql, at) : undefined;
  if (opened !== undefined) return { kind: 'literal', end: endOf(sql, sql.slice(at, opened), opened) };
  const placeholder = PLACEHOLDERS[dialect];
  return { kind: 'other', end: (placeholder && matchEnd(placeholder, sql, at)) ?? at + 1 };
}

function addWord(statements: Word[][], kind: Token['kind'], part: string): void {
  const words = statements.at(-1) as Word[];
  const text = kind === 'quotedName' ? part.slice(1, -1) : part;
  const isName = kind === 'word' || kind === 'quotedName';
  if (isName && words.at(-1)?.key === '.')
    words.push({ text: `${words.splice(-2)[0]?.text}.${text}`, key: NAME });
  else if (part === ';') statements.push([]);
  // A statement in parentheses, as in a union, goes by the word after them.
  else if (part > ' ' && (part !== '(' || words.length > 0))
    words.push({ text, key: kind === 'quotedName' ? NAME : part.toUpperCase() });
}

/** Where the words go that follow the bracket which `statements` ends in. Undefined when the summary needs none of them. */
function wordsInside(statements: Word[][]): Word[][] | undefined {
  const words = statements.at(-1) as Word[];
  if (!BEFORE_SUBQUERY.test(words.at(-2)?.key ?? '')) return undefined;
  const inner: Word[] = [];
  (words.at(-1) as Word).inner = inner;
  return [inner];
}

function readSql(sql: string, dialect: Dialect): MaskedSql {
  const parts: string[] = [];
  const statements: Word[][] = [[]];
  const maxLength = lengthToRead(sql);
  let length = 0;
  const outer: (Word[][] | undefined)[] = [];
  let current: Word[][] | undefined = statements;
  for (let at = 0; at < sql.length && length < maxLength; ) {
    const { kind, end } = tokenAt(sql, at, dialect);
    const part = STAND_INS[kind] ?? sql.slice(at, Math.min(end, at + MAX_TEXT_LENGTH));
    if (current !== undefined) addWord(current, kind, part);
    if (part === '(' || part === '[') {
      outer.push(current);
      current &&= wordsInside(current);
    } else if (part === ')' || part === ']') {
      current = outer.pop();
    }
    parts.push(part);
    length += part.length;
    at = end;
  }
  return { text: joinWithinLimit(parts), summary: summarize(statements) };
}

/** What statements have in common that differ only in their values. It is far cheaper to find than their summary. */
function shapeOf(sql: string, dialect: Dialect): string {
  let shape = '';
  let copied = 0;
  for (let at = 0; at < sql.length; ) {
    const start = matchEnd(PLAIN_TOKENS, sql, at) ?? at;
    if (start === sql.length) break;
    const { kind, end } = tokenAt(sql, start, dialect);
    at = end;
    if (kind !== 'literal' && kind !== 'comment') continue;
    shape += sql.slice(copied, start) + (kind === 'literal' ? '?' : '/**/');
    copied = end;
  }
  return shape + sql.slice(copied);
}

const readShapes: Partial<Record<Dialect, (shape: string) => MaskedSql>> = {};

/** Each literal becomes `?`. Placeholders and names stay. The text is shortened to 4,096 characters. */
export function maskSql(sql: string, dialect: Dialect): Readonly<MaskedSql> {
  if (sql.length > MAX_TEXT_LENGTH) return readSql(sql, dialect);
  readShapes[dialect] ??= remembering(MAX_TEXT_LENGTH, (shape) => readSql(shape, dialect));
  return readShapes[dialect](shapeOf(sql, dialect));
}
