// The summary of SQL, which names its span: each statement's operation, and the tables that it works on.
import { ownText } from '../runtime/text.js';

/** A token outside parentheses. A qualified name is one, and so is a pair of parentheses with all that is in it. */
export interface Word {
  text: string;
  /** In upper case for a bare word, `NAME` for a quoted or qualified name, and else the punctuation, or `?`. */
  key: string;
  /** The words in the parentheses, where they may be a subquery that is read like a table. */
  inner?: Word[];
}

export const NAME = '"name"';

const MAX_SUMMARY_LENGTH = 255;
const AFTER_WITH = new Set(['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'MERGE']);
/** Their table follows at once. */
const BEFORE_OWN_TABLE = new Set([
  'UPDATE',
  'CALL',
  'COPY',
  'TRUNCATE',
  'LOCK',
  'TABLE',
  'INSERT',
  'REPLACE',
  'MERGE',
]);
/** They have words such as FROM before what is no table. */
const WITHOUT_TABLE = new Set(['SHOW', 'GRANT', 'REVOKE', 'FETCH', 'MOVE', 'SET', 'PREPARE']);
const BEFORE_TABLE = new Set(['FROM', 'INTO', 'UPDATE', 'TABLE']);
const MODIFIERS = /^(?:IF|NOT|EXISTS|ONLY|IGNORE|(?:LOW|HIGH)_PRIORITY|DELAYED|LATERAL|INTO|TABLE)$/;
const ENDS_FROM = /^(?:WHERE|GROUP|HAVING|WINDOW|ORDER|LIMIT|OFFSET|FETCH|FOR|INTO|UNION|INTERSECT|EXCEPT)$/;

/** The name after the word at `index`, if there is one, or the tables of the subquery there. */
function tableAfter(words: Word[], index: number): string[] {
  let at = index + 1;
  while (MODIFIERS.test(words[at]?.key ?? '')) at++;
  if (words[index]?.key === 'LOCK' && words[at]?.key === 'TABLES') at++;
  const word = words[at];
  if (word?.inner !== undefined) return tablesRead(word.inner);
  return word !== undefined && /^["A-Z_\u0080-\uffff]/.test(word.key) ? [word.text] : [];
}

function tablesRead(words: Word[]): string[] {
  let isInFrom = false;
  return words.flatMap(({ key }, index) => {
    const isComparison =
      words[index - 1]?.key === 'DISTINCT' && /^(?:IS|NOT)$/.test(words[index - 2]?.key ?? '');
    const opensFrom = key === 'FROM' && !isComparison;
    isInFrom = opensFrom || (isInFrom && !ENDS_FROM.test(key));
    return opensFrom || (isInFrom && (key === ',' || key.endsWith('JOIN'))) ? tableAfter(words, index) : [];
  });
}

function tablesOf(operation: string, words: Word[]): string[] {
  if (operation === 'SELECT') return tablesRead(words);
  if (WITHOUT_TABLE.has(operation)) return [];
  const before = BEFORE_OWN_TABLE.has(operation) ? 0 : words.findIndex(({ key }) => BEFORE_TABLE.has(key));
  return before < 0 ? [] : tableAfter(words, before);
}

function summarizeStatement(all: Word[]): string[] {
  const start = all[0]?.key === 'WITH' ? all.findIndex(({ key }) => AFTER_WITH.has(key)) : 0;
  const words = all.slice(Math.max(start, 0));
  const operation = words[0]?.key ?? '';
  return /^[A-Z]+$/.test(operation) ? [[operation, ...new Set(tablesOf(operation, words))].join(' ')] : [];
}

/** Such as `SELECT songs artists`, or `BEGIN; UPDATE orders; COMMIT`. Undefined when there is no operation. */
export function summarize(statements: Word[][]): string | undefined {
  const summary = [...new Set(statements.flatMap(summarizeStatement))].join('; ');
  return summary === '' ? undefined : ownText(summary, MAX_SUMMARY_LENGTH);
}
