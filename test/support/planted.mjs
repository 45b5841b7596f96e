// Seeded values for the tests of masking: private ones of each shape, and ordinary ones.
import fc from 'fast-check';

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const UPPER = LOWER.toUpperCase();
const DIGITS = '0123456789';
const WORDS =
  'account billing checkout customer delivery discount invoice shipping warehouse summer strength lightweight'.split(
    ' ',
  );

/** Without a bias to edge cases, since a token is evenly random. */
export const random = (alphabet, length) =>
  fc.noBias(fc.string({ unit: fc.constantFrom(...alphabet), minLength: length, maxLength: length }));
const hex = (length) => random(`${DIGITS}abcdef`, length);
const base64url = (length) => random(`${LOWER}${UPPER}${DIGITS}-_`, length);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''));
const words = (minLength, maxLength) => fc.array(fc.constantFrom(...WORDS), { minLength, maxLength });
const capitalized = (word) => word[0].toUpperCase() + word.slice(1);

export const PRIVATE = {
  'e-mail address': joined(random(LOWER, 8), '.', random(LOWER, 4), '@example.test'),
  JWT: joined('eyJ', base64url(17), '.eyJ', base64url(40), '.', base64url(43)),
  'hexadecimal token': hex(40),
  'token with digits': random(LOWER + UPPER + DIGITS, 32),
  'token without digits': random(LOWER + UPPER, 32),
  'token in lower case': random(LOWER + DIGITS, 40),
  'token in base64': base64url(43),
  'token with a prefix': joined('live_', random(LOWER + UPPER + DIGITS, 28)),
};

export const ORDINARY = {
  word: fc.constantFrom(...WORDS),
  slug: words(2, 5).map((all) => all.join('-')),
  'slug with a number': joined(
    words(2, 4).map((all) => all.join('_')),
    '_',
    fc.nat(99_999),
  ),
  identifier: words(2, 4).map((all) => all.map(capitalized).join('')),
  number: fc.bigInt(0n, 10n ** 19n).map(String),
  date: fc
    .date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
    .map((date) => date.toISOString().slice(0, 10)),
  UUID: fc.noBias(fc.uuid()),
  "MongoDB's id": hex(24),
};

/** `count` values of each shape, the same in every run. */
export const sampleOf = (shapes, count) =>
  Object.values(shapes).flatMap((shape, index) => fc.sample(shape, { seed: 28 + index, numRuns: count }));

/** The pieces of `secret` that `text` has. Half of a secret is a leak too. */
export function leaksOf(secret, text) {
  const own = secret.replace('@example.test', '');
  return Array.from({ length: own.length - 9 }, (_, at) => own.slice(at, at + 10)).filter((piece) =>
    text.includes(piece),
  );
}
