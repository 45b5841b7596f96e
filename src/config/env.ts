// Typed readers for `OTEL_*` variables. Each warns once about a value that it cannot use.

import { warnOnce } from '../diagnostics/warn.js';
import { readVariable, unwrap } from '../runtime/environment.js';
import { percentDecode, truncate } from '../runtime/text.js';

const DECIMAL = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
// "5.000" is five thousand in much of the world.
const DOTTED_THOUSANDS = /^[1-9]\d{0,2}\.\d{3}$/;
const WORDS_FOR_NONE = ['off', 'false', 'no', '0', 'disable', 'disabled', 'noop'];

/** Warns that `value` is not `expected`. Only for variables that never hold a secret. */
function warnUnusable(name: string, value: string, expected: string, instead: unknown): void {
  const used = instead === Infinity ? 'no limit' : instead;
  warnOnce(`${name}="${truncate(value, 60)}" is not ${expected}; using ${used} instead.`);
}

/** The first of `names` that holds a usable value, else `fallback`. */
function readFirst<T>(
  names: readonly string[],
  fallback: T,
  expected: string,
  parse: (text: string) => T | undefined,
): T {
  const [name, ...others] = names;
  if (name === undefined) return fallback;
  const text = readVariable(name);
  const parsed = text === undefined ? undefined : parse(text);
  if (parsed !== undefined) return parsed;
  const instead = readFirst(others, fallback, expected, parse);
  if (text !== undefined) warnUnusable(name, text, expected, instead);
  return instead;
}

function parseDecimal(text: string): number {
  return text.length < 32 && DECIMAL.test(text) ? Number(text) : Number.NaN;
}

/** A whole number, `minimum` or more, from the first usable of `names`. */
export function readInteger(names: readonly string[], fallback: number, minimum = 0): number {
  return readFirst(names, fallback, `a whole number of at least ${minimum}, without a unit`, (text) => {
    const value = parseDecimal(text);
    return Number.isInteger(value) && value >= minimum && !DOTTED_THOUSANDS.test(text) ? value : undefined;
  });
}

/** A number from 0 to 1. */
export function readRatio(name: string, fallback: number): number {
  return readFirst([name], fallback, 'a number from 0 to 1, such as 0.25', (text) => {
    const value = parseDecimal(text);
    return value <= 1 ? value : undefined;
  });
}

/** One of `choices`, in any letter case, from the first usable of `names`. */
export function readChoice<T extends string>(
  names: readonly string[],
  choices: readonly T[],
  fallback: T,
): T {
  return readFirst(names, fallback, `one of ${choices.join(', ')}`, (text) =>
    choices.find((choice) => choice === text.toLowerCase()),
  );
}

/** True only for `true`, in any letter case. */
export function readFlag(name: string): boolean {
  return readChoice([name], ['true', 'false'], 'false') === 'true';
}

/** Undefined when it is not set. */
export function readOptionalFlag(name: string): boolean | undefined {
  return readVariable(name) === undefined ? undefined : readFlag(name);
}

/** The members of a comma-separated list, as typed. */
export function readList(name: string): string[] | undefined {
  return readText(name)?.split(',').map(unwrap).filter(Boolean);
}

/** Which of a list's members count, given which are known. Undefined stands for the default. */
export type ListRule = (typed: string[], known: string[]) => string[] | undefined;

/** `none` wins wherever it stands. A list of only unknown names means the default, unless it plainly says no. */
export const noneWins: ListRule = (typed, known) => {
  if (typed.includes('none')) return [];
  if (known.length > 0) return known;
  return typed.some((member) => WORDS_FOR_NONE.includes(member)) ? [] : undefined;
};

/** The distinct `choices` that a comma-separated list asks for, in any letter case. `none` is always allowed. */
export function readChoices<T extends string>(
  name: string,
  choices: readonly T[],
  fallback: T[],
  rule: ListRule = noneWins,
): T[] {
  const typed = readVariable(name)?.toLowerCase().split(',').map(unwrap).filter(Boolean);
  if (typed === undefined) return fallback;
  const isKnown = (member: string): member is T => choices.includes(member as T);
  const known = typed.filter(isKnown);
  const used = [...new Set(rule(typed, known)?.filter(isKnown) ?? fallback)];
  const instead = used.join() || 'none';
  const unknown = typed.filter((member) => !isKnown(member) && member !== 'none');
  if (unknown.length > 0) warnUnusable(name, unknown.join(), `among ${choices.join(', ')}, none`, instead);
  if (known.length > 0 && typed.includes('none'))
    warnOnce(`${name} lists none together with other values; using ${instead}.`);
  return used;
}

/** Free text. Any text is valid, so what looks like an accident of an env file is kept, with a warning. */
export function readText(name: string): string | undefined {
  const text = readVariable(name);
  if (text !== undefined && /[\r\n\ufffd]|\s#\s/.test(text)) {
    warnOnce(`${name} seems to hold a comment, a line break or text that is not UTF-8; using it as it is.`);
  }
  return text;
}

/** The `key=value` members of a list. Unusable ones are named by position, since they may be secrets. */
export function readPairs(
  name: string,
  accepts: (key: string, value: string) => boolean = () => true,
): [string, string][] {
  const pairs: [string, string][] = [];
  const skipped: number[] = [];
  for (const [index, member] of (readText(name) ?? '').split(',').map(unwrap).entries()) {
    if (member === '') continue;
    const equals = member.indexOf('=');
    const key = percentDecode(unwrap(member.slice(0, Math.max(equals, 0))));
    const value = percentDecode(unwrap(member.slice(equals + 1)));
    if (key !== '' && accepts(key, value)) pairs.push([key, value]);
    else skipped.push(index + 1);
  }
  if (skipped.length > 0) {
    warnOnce(
      `${name}: member ${skipped.slice(0, 10).join(', ')} is not a valid key=value pair; using the other members. ` +
        'Write a comma inside a value as %2C.',
    );
  }
  return pairs;
}
