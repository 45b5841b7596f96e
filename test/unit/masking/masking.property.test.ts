// No planted secret survives, nothing throws, and the work is linear.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskArguments } from '../../../src/masking/arguments.ts';
import { maskError } from '../../../src/masking/error.ts';
import { maskSql } from '../../../src/masking/sql.ts';
import { maskUrl } from '../../../src/masking/url.ts';

const SECRET = 'S3CR3T';
const NUMBER = '8675309';
const pieces = (...choices) =>
  fc.array(fc.constantFrom(...choices), { maxLength: 6 }).map((parts) => parts.join(''));
const NOISE = [
  "'",
  '"',
  '`',
  '\\',
  '$',
  '$$',
  '$a$',
  '--',
  '/*',
  '*/',
  '#',
  '\n',
  ' ',
  'é',
  '(',
  ')',
  '?',
  ';',
  'E',
];
const content = fc.tuple(pieces(...NOISE), pieces(...NOISE)).map((around) => around.join(SECRET));

const doubled = (quote) => (text) => quote + text.replaceAll(quote, quote + quote) + quote;
const escaped = (quote) => (text) => quote + text.replace(/['"\\]/g, '\\$&') + quote;
const blockComment = (text) => `/* ${text.replaceAll('*', '')} */`;
const lineComment = (opener) => (text) => `${opener}${text.replaceAll('\n', '')}\n`;
// Each of a server's modes, with and without backslash escapes.
const MODES = [
  [
    'postgresql',
    [
      doubled("'"),
      (text) => `E${escaped("'")(text)}`,
      (text) => `$tag$${text} $tag$`,
      blockComment,
      lineComment('--'),
    ],
  ],
  ['postgresql', [escaped("'"), (text) => `/* /* */ ${text.replaceAll('*', '')} */`]],
  [
    'mysql',
    [
      escaped("'"),
      escaped('"'),
      (text) => `_utf8${escaped("'")(text)}`,
      blockComment,
      lineComment('-- '),
      lineComment('#'),
    ],
  ],
  ['mysql', [doubled("'"), doubled('"')]],
  ['sqlite', [doubled("'"), (text) => `x${doubled("'")(text)}`, blockComment, lineComment('--')]],
];

test.each(MODES)('no literal or comment of %s survives (%#)', (dialect, writers) => {
  const name = dialect === 'mysql' ? "`it's`" : `"it's"`;
  const token = fc.oneof(
    fc.tuple(fc.constantFrom(...writers), content).map(([write, text]) => write(text)),
    fc.constantFrom(NUMBER, `0x${NUMBER}`, `1.5e-${NUMBER}`, `.${NUMBER}`, `-${NUMBER}`),
    fc.constantFrom('SELECT', 'FROM', 'orders', name, '=', '(', ')', ',', '$1', '?', 'a.b'),
  );
  fc.assert(
    fc.property(fc.array(token, { minLength: 1, maxLength: 12 }), (tokens) => {
      expect(JSON.stringify(maskSql(tokens.join(' '), dialect))).not.toMatch(
        new RegExp(`${SECRET}|${NUMBER}`),
      );
    }),
    { numRuns: 2000 },
  );
});

test.each([
  [
    'postgresql',
    "select * from public.orders where id = $1 and note = 'it''s' limit 10",
    'select * from public.orders where id = $1 and note = ? limit ?',
    'SELECT public.orders',
  ],
  [
    'postgresql',
    'INSERT INTO "Order Items" (a2) VALUES (true, $$x$$) -- why',
    'INSERT INTO "Order Items" (a2) VALUES (?, ?)',
    'INSERT Order Items',
  ],
  [
    'postgresql',
    'WITH old AS (SELECT 1 FROM a) DELETE FROM b',
    'WITH old AS (SELECT ? FROM a) DELETE FROM b',
    'DELETE b',
  ],
  ['postgresql', 'SELECT x FROM (SELECT 1) AS y', 'SELECT x FROM (SELECT ?) AS y', 'SELECT'],
  [
    'postgresql',
    'CREATE TABLE IF NOT EXISTS t (id int)',
    'CREATE TABLE IF NOT EXISTS t (id int)',
    'CREATE t',
  ],
  [
    'mysql',
    'UPDATE `t` SET a = "x", b = 1--2 WHERE c = ?',
    'UPDATE `t` SET a = ?, b = ?--? WHERE c = ?',
    'UPDATE t',
  ],
  ['mysql', "SELECT * FROM t WHERE a = 'O\\'Brien' AND b = 2", 'SELECT * FROM t WHERE a = ?', 'SELECT t'],
  ['mysql', '', '', undefined],
  [
    'sqlite',
    "SELECT [it's] FROM `t` WHERE a = '\\' /* /* */ AND b = ?2",
    "SELECT [it's] FROM `t` WHERE a = ?   AND b = ?2",
    'SELECT t',
  ],
])('in %s, %j keeps its shape', (dialect, sql, text, summary) => {
  expect(maskSql(sql, dialect)).toEqual({ text, summary });
});

test('no credential or secret parameter survives in a URL', () => {
  const junk = pieces('a', '%', '%2', '%41', '=', ':', '@', '/', '?', ';', 'é', '+');
  const name = fc.constantFrom(
    'sig',
    'X-Amz-Signature',
    'AWSAccessKeyId',
    'access_token',
    'apiKey',
    'PASSWORD',
    'user[password]',
    'code',
    'client%5Fsecret',
    '%74oken',
    'code_verifier',
    'passcode',
    'authkey',
    'licensekey',
    'oobCode',
    'reset_code',
    'verification-code',
    'masterkey',
    'SAMLResponse',
  );
  const pair = fc.tuple(name, junk, junk).map(([key, before, after]) => `${key}=${before}${SECRET}${after}`);
  const member = fc.oneof(
    pair,
    pair.map((inner) => `next=${encodeURIComponent(`https://a/b?${inner}`)}`),
    pair.map((inner) => `a=1;${inner}`),
    fc.constant(`next=https://me:${SECRET}@host`),
    fc.constant(`variables=${encodeURIComponent(`{"password":"${SECRET}"}`)}`),
    fc.constant(`query={login(password:"${SECRET}")}`),
    junk,
  );
  const start = fc.constantFrom(
    '/path',
    `http://me:${SECRET}@host/path`,
    `http://${SECRET}@x@host`,
    `/cart;jsessionid=${SECRET}`,
  );
  fc.assert(
    fc.property(start, fc.array(member), fc.constantFrom('', `#${SECRET}`), (path, members, fragment) => {
      expect(maskUrl('http://host', `${path}?${members.join('&')}${fragment}`)).not.toContain(SECRET);
    }),
    { numRuns: 3000 },
  );
  const harmless = '/a%20b/@me?keyword=1&author=true&zipcode=1&flag&next=';
  expect(maskUrl('http://host', harmless)).toBe(`http://host${harmless}`);
});

test("no quoted value survives in a database's error", () => {
  const message = fc.constantFrom(
    (value) => `Duplicate entry '${value}' for key 'a'`,
    (value) => `invalid input: "${value}"`,
    (value) => `near '${value}' at line 1`,
    (value) => `ungültige Eingabesyntax für Typ integer: »${value}«`,
    (value) => `syntaxe en entrée invalide pour le type integer : « ${value} »`,
    (value) => `la relación «${value}» no existe`,
    (value) => `nieprawidłowa wartość „${value}”`,
    (value) => `invalid value “${value}” here`,
    (value) => `bad value ‘${value}’`,
    (value) => `値「${value}」は不正です`,
  );
  fc.assert(
    fc.property(message, content, pieces('»', '«', '“', '”', '’', '」', '"', ' '), (write, text, quotes) => {
      const value = quotes + text + quotes;
      const masked = maskError(Object.assign(new Error(write(value)), { code: 'E' }));
      expect(masked).toMatchObject({ code: 'E', stack: expect.stringContaining('masking.property') });
      expect(JSON.stringify(masked)).not.toContain(SECRET);
    }),
    { numRuns: 500 },
  );
});

test.each([
  [
    ['-p', SECRET, `-p${SECRET}`, '-v'],
    ['-p', 'REDACTED', '-pREDACTED', '-v'],
  ],
  [
    [`--db=postgres://me:${SECRET}@db`, '--port', '80'],
    ['--db=REDACTED', '--port', 'REDACTED'],
  ],
  [
    [SECRET, `/${SECRET}`, `-${NUMBER}`],
    ['REDACTED', 'REDACTED', 'REDACTED'],
  ],
  [
    ['--', `--${SECRET}`],
    ['--', 'REDACTED'],
  ],
])('of the arguments %j, the script and the names of options stay', (given, recorded) => {
  const start = process.argv.slice(0, 2);
  expect(maskArguments([...start, ...given])).toEqual([...start, ...recorded]);
});

// Not a measure of speed: at this length, quadratic work takes minutes, and runs into the test's time-out.
test('arbitrary text never throws, also when one pattern is repeated to 300,000 characters', () => {
  const unit = pieces(
    ...NOISE,
    '%',
    '%25',
    '=',
    '&',
    '@',
    '://',
    '/',
    '.',
    '1',
    'e',
    'a',
    'key',
    '/*!',
    'FROM ',
    '\ud800',
  );
  fc.assert(
    fc.property(unit, unit, (head, repeated) => {
      const text = head + repeated.repeat(300_000 / (repeated.length || 1));
      for (const dialect of ['postgresql', 'mysql', 'sqlite'])
        expect(maskSql(text, dialect).text.length).toBeLessThanOrEqual(4096);
      for (const start of ['', '/?']) expect(maskUrl('http://host', start + text)).toBeTypeOf('string');
      expect(maskError(new Error(text)).message.length).toBeLessThanOrEqual(1024);
    }),
    { numRuns: 100 },
  );
});
