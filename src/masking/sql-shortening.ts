// Fitting a long statement into the limit, so that it keeps what tells it from others: its tables and its condition.
import { ownText } from '../runtime/text.js';

export const MAX_TEXT_LENGTH = 4096;
const MAX_READ_LENGTH = 65_536;
const KEPT_COLUMNS_LENGTH = 200;
const GAP = '… ';

/** How much of the masked text to make. Only a later clause is worth reading on for, and a bulk insert has none. */
export function lengthToRead(sql: string): number {
  const hasLaterClause =
    sql.length > MAX_TEXT_LENGTH && /\b(?:from|where)\b/i.test(sql.slice(MAX_TEXT_LENGTH, MAX_READ_LENGTH));
  return hasLaterClause ? MAX_READ_LENGTH : MAX_TEXT_LENGTH;
}

function isKeyword(token: string, keyword: string): boolean {
  return token.length === keyword.length && token.toUpperCase() === keyword;
}

function depthAdded(token: string): number {
  return token === '(' ? 1 : token === ')' ? -1 : 0;
}

/** Keeps the start of each list of columns, which an ORM spells out for every table that it joins. */
function withFewerColumns(tokens: string[]): string[] {
  const kept: string[] = [];
  let list: { depth: number; length: number; isCut: boolean } | undefined;
  for (const token of tokens) {
    if (list !== undefined) {
      list.depth += depthAdded(token);
      list.length += token.length;
      if (list.depth < 0 || token === ';' || (list.depth === 0 && isKeyword(token, 'FROM'))) list = undefined;
    } else if (isKeyword(token, 'SELECT')) {
      list = { depth: 0, length: 0, isCut: false };
    }
    if (list?.isCut) continue;
    kept.push(token);
    if (list?.depth === 0 && token === ',' && list.length > KEPT_COLUMNS_LENGTH) {
      list.isCut = true;
      kept.push(` ${GAP}`);
    }
  }
  return kept;
}

/** The index of the first of the outermost `WHERE`s, or 0. */
function conditionIn(tokens: string[]): number {
  let found = { index: 0, depth: Infinity };
  let depth = 0;
  for (const [index, token] of tokens.entries()) {
    depth += depthAdded(token);
    if (depth < found.depth && isKeyword(token, 'WHERE')) found = { index, depth };
  }
  return found.index;
}

/** Joins masked tokens. Over the limit, columns give way first, then what comes before `WHERE`, and then the end. */
export function joinWithinLimit(tokens: string[]): string {
  const whole = tokens.join('').trim();
  if (whole.length <= MAX_TEXT_LENGTH) return ownText(whole, MAX_TEXT_LENGTH);
  const fewer = withFewerColumns(tokens);
  const index = conditionIn(fewer);
  const head = fewer.slice(0, index).join('').trimStart();
  const condition = fewer.slice(index).join('').trim();
  const room = Math.max(MAX_TEXT_LENGTH - condition.length, MAX_TEXT_LENGTH / 2);
  const start = head.length > room ? ownText(head, room - GAP.length) + GAP : head;
  return ownText(start + condition, MAX_TEXT_LENGTH);
}
