// What a private value looks like: an e-mail address, a JWT, or a long run of mixed characters such as a token.
// Words, slugs, numbers, dates, UUIDs and MongoDB's ids are none. Every pattern here takes linear time.

/** No shorter run counts as a token. */
export const MIN_TOKEN_LENGTH = 16;
// Written out, because V8 matches a counted repetition at half the speed, and paths are full of these.
export const UUID = /* @__PURE__ */ 'xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx'.replaceAll('x', '[\\da-fA-F]');
export const OBJECT_ID = /* @__PURE__ */ '[\\da-f]'.repeat(24);

/** Not `logo@2x.png`, nor a package with its version. */
const EMAIL =
  /(?<![\w.+\u00c0-\u052f-])[\w.+\u00c0-\u052f-]+(?:@|%40|%2540)(?!\d+(?:x\.|\.\d))(?:[a-z\d\u00c0-\u052f-]{1,63}\.){1,8}[a-z\u00c0-\u052f]{2,24}/gi;
const JWT = /(?<![\w-])eyJ[\w-]{7,}\.[\w-]*\.[\w.-]*/g;
/** With the characters of base64, also percent-encoded. */
const RUN = /* @__PURE__ */ new RegExp(`[\\w+/%-]{${MIN_TOKEN_LENGTH},}=*`, 'g');
const ID_OR_DATE = /* @__PURE__ */ new RegExp(
  `(?<![a-zA-Z\\d])(?:${UUID}|${OBJECT_ID}|\\d{4}-?\\d\\d-?\\d\\dT\\d{2,9}Z?)(?![a-zA-Z\\d])|%[\\da-fA-F]{2}`,
  'g',
);
/** A quick search, unlike one for a pattern that starts by looking behind. */
const MAY_HAVE_ID = /%|\dT\d|[\da-f][\da-f][\da-f][\da-f][\da-f][\da-f][\da-f][\da-f]/i;
const HEX = /* @__PURE__ */ new RegExp(`${/* @__PURE__ */ '[\\da-f]'.repeat(MIN_TOKEN_LENGTH)}+`, 'gi');

const VOWELS = 'aeiouy';
/** The pairs of consonants that words have. */
const CLUSTERS =
  'bj bl br bs ch ck cl cr cs ct db dg dl dr ds fl fr ft gh gl gn gr gs gt hr ht js ks ld lf lk lm lp ls lt lv mb ml mn mp ms nc nd nf ng nk nl ns nt nv ph pl pr ps pt rb rc rd rf rg rk rl rm rn rp rs rt rv sc sh sk sl sm sn sp st sw tc th tl tp tr ts tw wh wn wr ws xc xp xt';
/** How much oddness, over how many characters at least, makes a token. */
const TOKEN_SCORE = 11;
const TOKEN_STRETCH = 13;

// Of character codes, which are several times quicker to compare than strings.
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
const isUpper = (code: number): boolean => code >= 0x41 && code <= 0x5a;
const isLower = (code: number): boolean => code >= 0x61 && code <= 0x7a;
const LOWER_CASE = 0x20;

/** For each pair of letters, by their places in the alphabet: 1 if words have it, 2 if not, and 0 until it is met. */
const pairs = /* @__PURE__ */ new Uint8Array(32 * 32);

function isSpoken(before: number, here: number): boolean {
  const place = (before % 32) * 32 + (here % 32);
  pairs[place] ||= wordsHave(String.fromCharCode(before | LOWER_CASE), String.fromCharCode(here | LOWER_CASE))
    ? 1
    : 2;
  return pairs[place] === 1;
}

function wordsHave(first: string, second: string): boolean {
  if (first === second) return true;
  if (first === 'q') return second === 'u' || second === 'l';
  return VOWELS.includes(first) || VOWELS.includes(second) || CLUSTERS.includes(first + second);
}

/** How much more likely the character at `at` is in a random text than in words, given its neighbours. */
function oddness(run: string, at: number): number {
  const before = run.charCodeAt(at - 1);
  const here = run.charCodeAt(at);
  const wasLetter = isUpper(before) || isLower(before);
  if (isDigit(here)) return wasLetter ? 2 : 0;
  if (!isUpper(here) && !isLower(here)) return -2;
  const startsWord = isUpper(here) && isLower(run.charCodeAt(at + 1));
  const isHump = startsWord && isLower(run.charCodeAt(at + 2));
  if (!wasLetter) return isDigit(before) ? (isHump ? 2 : 4) : 0;
  if (isUpper(here) && isLower(before)) return isHump ? 1 : 3;
  if (startsWord) return 3;
  if (!isSpoken(before, here)) return 3;
  return isUpper(before) ? -0.5 : -1;
}

/** By its oddest stretch, so that words around a token do not hide it. */
function isToken(given: string): boolean {
  const run = MAY_HAVE_ID.test(given) ? given.replace(ID_OR_DATE, '-') : given;
  if (run.match(HEX)?.some((digits) => /\d\D/.test(digits))) return true;
  let score = 0;
  let start = 0;
  for (let at = 1; at < run.length; at++) {
    const step = oddness(run, at);
    score = Math.max(0, score + step);
    if (score === 0) start = at;
    else if (step >= 0 && score >= TOKEN_SCORE && at - start >= TOKEN_STRETCH - 1) return true;
  }
  return false;
}

function maskRun(run: string, mask: string): string {
  if (!isToken(run)) return run;
  // A slash parts a path, and is a character like any other in base64.
  const isPath = run.startsWith('/') && !/[+=]/.test(run);
  return isPath
    ? run.replace(/[^/]+/g, (part) => (part.length >= MIN_TOKEN_LENGTH && isToken(part) ? mask : part))
    : mask;
}

export function withoutAddresses(text: string, mask: string): string {
  return text.includes('@') || text.includes('%') ? text.replace(EMAIL, mask) : text;
}

/** For a text that is known to be an id, which a token cannot be told from. */
export function withoutAddressesAndJwts(text: string, mask: string): string {
  return withoutAddresses(text, mask).replace(JWT, mask);
}

/** `text` with `mask` in the place of each value that looks private. */
export function withoutPrivate(text: string, mask: string): string {
  return withoutAddressesAndJwts(text, mask).replace(RUN, (run) => maskRun(run, mask));
}

/** Whether `text` holds such a value. */
export function looksPrivate(text: string): boolean {
  return withoutPrivate(text, '') !== text;
}
