// What each rule takes out of a text, and what it leaves.
import fc from 'fast-check';
import { afterEach, describe, expect, test } from 'vitest';
import { maskDocument } from '../../../src/instrument/conventions/document.ts';
import { maskHeader } from '../../../src/masking/header.ts';
import { maskMessage } from '../../../src/masking/message.ts';
import { isSecretRoute, maskKey, secretsInPath } from '../../../src/masking/parts.ts';
import { looksPrivate } from '../../../src/masking/private.ts';
import { setMasking } from '../../../src/masking/settings.ts';
import { maskText } from '../../../src/masking/text.ts';
import { maskUrl } from '../../../src/masking/url.ts';
import { withoutRefusedValues } from '../../../src/masking/validation.ts';
import { leaksOf, ORDINARY, PRIVATE, random } from '../../support/planted.mjs';

const TOKEN = 'AAHdqTcvCH1vGWJxfSeofSAs0K5PALDsaw3';
const target = (text) => maskUrl('', text);

afterEach(() => setMasking({ keepQuery: [], redact: [] }));

/** Each gives a text with the value in it, and what masks that. */
const PLACES = {
  path: [(value) => `/files/${value}/download`, target],
  'encoded path': [(value) => `/files/${encodeURIComponent(value)}`, target],
  "query's name": [(value) => `/files?${value}=1`, target],
  key: [(value) => `cache:${value}:count`, maskKey],
  "document's key": [(value) => `{"${value}":"?"}`, (text) => maskDocument(JSON.parse(text))],
  header: [(value) => `for ${value}`, (text) => maskHeader('x-note', text)],
  message: [(value) => `Cannot find "${value}", sorry.`, maskText],
  'URL in a message': [(value) => `GET http://shop.test/files/${value} failed`, maskText],
  stack: [(value) => `Error: no\n    at run (/app/main.js:1:2)\nCaused by: Error: ${value}`, maskText],
};

describe.each(Object.entries(PLACES))('in a %s', (_place, [write, mask]) => {
  const holds = (shapes, check) => {
    for (const shape of Object.values(shapes))
      fc.assert(fc.property(shape, check), { seed: 28, numRuns: 60, endOnFailure: true });
  };

  test('no piece of a private value survives', () =>
    holds(PRIVATE, (secret) => expect(leaksOf(secret, mask(write(secret)))).toEqual([]) && undefined));

  test('an ordinary value is unchanged', () =>
    holds(ORDINARY, (value) => expect(mask(write(value))).toBe(write(value)) && undefined));
});

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const MIXED = `${LOWER}${LOWER.toUpperCase()}0123456789`;

// The manual gives these figures.
test.each([
  [16, 1 / 15, MIXED],
  [20, 1 / 150, MIXED],
  [32, 1 / 1000, MIXED],
  [32, 1 / 8, LOWER],
])(
  'of random tokens of %i characters, a share of less than %d passes for words',
  (length, share, alphabet) => {
    const tokens = fc.sample(random(alphabet, length), { seed: 28, numRuns: 3000 });
    expect(tokens.filter((token) => !looksPrivate(token)).length / tokens.length).toBeLessThan(share);
  },
);

test.each([
  [`/bot123456:${TOKEN}/sendMessage`, '/REDACTED/sendMessage'],
  ['/services/T024BE7LD/B01ABCDEF/x7Kq2LmZ9vRt4WbN8cYp3HsJ', '/services/T024BE7LD/B01ABCDEF/REDACTED'],
  ['/users/ann@example.test', '/users/REDACTED'],
  ['/reset/482913', '/reset/REDACTED'],
  ['/password-reset/550e8400-e29b-41d4-a716-446655440000/form', '/password-reset/REDACTED/form'],
  [
    '/a?email=ann@example.test&page=2&all=true&year=20261&q=tea',
    '/a?email=REDACTED&page=2&all=true&year=REDACTED&q=REDACTED',
  ],
  [
    '/a?pin=1234&code=12&user[otp]=1&filter[email][_eq]=x',
    '/a?pin=REDACTED&code=REDACTED&user[otp]=REDACTED&filter[email][_eq]=REDACTED',
  ],
  ['/trpc/user.get?batch=1&input=%7B%22a%22%3A1%7D', '/trpc/user.get?batch=1&input=REDACTED'],
  ['/a?{"name":"ann"}', '/a?REDACTED'],
])('the target %s is recorded as %s', (given, recorded) => expect(target(given)).toBe(recorded));

test.each([
  '/password/reset/confirm',
  '/oauth/token/refresh',
  '/api/v2/sessions/42',
  '/presets/42',
  '/img/logo@2x.png',
  '/npm/react@18.2.0/index.js',
  '/assets/index-DiwrgTda.js',
  '/static/js/main.3f2a1b9c.chunk.js',
  '/products/iphone-15-pro-max-256gb-black',
  '/logs/2026-03-04T05:06:07.890Z',
  '/rpc/getUserAccountSettingsById',
  '/de/Geschwindigkeitsbegrenzung',
  '/wiki/%D0%9C%D0%BE%D1%81%D0%BA%D0%B2%D0%B0',
  '/orders/order-550e8400-e29b-41d4-a716-446655440000',
])('the path %s stays', (path) => expect(target(path)).toBe(path));

test.each([
  ['reset:482913', 'reset:?'],
  ['sess:abc', 'sess:?'],
  ['shop:sessions:a1:cart', 'shop:sessions:?:cart'],
  ['otp:login:482913', 'otp:?:?'],
  ['reset:token:482913', 'reset:token:?'],
  ['otp_482913', 'otp_?'],
  ['welcome:ann@example.test', 'welcome:?'],
  ['token_count', 'token_count'],
  ['preset:7', 'preset:7'],
  ['{user}:42:cart', '{user}:42:cart'],
])('the key %s is recorded as %s', (key, recorded) => expect(maskKey(key)).toBe(recorded));

test.each([
  ['/r/:token', '/r/abc', ['abc']],
  ['/shops/{id}/r/{resetToken}', '/shops/7/r/abc/', ['abc']],
  ['/r/[token]', '/r/abc', ['abc']],
  ['/invite/:code', '/invite/abc', ['abc']],
  ['/r/:token/*rest', '/r/abc/d/e', ['abc', 'd', 'e']],
  ['/countries/:code', '/countries/se', []],
  ['/tokens/:id', '/tokens/7', []],
])('the route %s names the secrets in %s', (route, path, secrets) => {
  expect([isSecretRoute(route), secretsInPath(path, route)]).toEqual([secrets.length > 0, secrets]);
});

/** As the servers and validators write them, with what may be recorded. */
const REFUSALS = [
  [
    'Variable "$age" has invalid value: Int cannot represent non-integer value: ANN',
    'Variable "$age" has invalid value: Int cannot represent non-integer value: ?',
  ],
  ["Duplicate entry 'hunter2' for key 'users.name'", "Duplicate entry ? for key 'users.name'"],
  ['invalid input syntax for type integer: "hunter2"', 'invalid input syntax for type integer: ?'],
  ['value "99999999999" is out of range for type integer', 'value ? is out of range for type integer'],
  [
    "Incorrect integer value: 'hunter2' for column `shop`.`users`.`age` at row 1",
    'Incorrect integer value: ? for column `shop`.`users`.`age` at row 1',
  ],
  [
    'E11000 duplicate key error index: name_1 dup key: { name: "hunter2" }',
    'E11000 duplicate key error index: name_1 dup key: ?',
  ],
  [
    'Variable "$age" got invalid value 4111; String cannot represent it',
    'Variable "$age" got invalid value ?',
  ],
  [
    'Cast to Number failed for value "hunter2" (type string) at path "age" for model "User"',
    'Cast to Number failed for value ? (type string) at path "age" for model "User"',
  ],
  ...[
    'relation "missing_table" does not exist',
    'duplicate key value violates unique constraint "users_email_key"',
    'null value in column "name" of relation "users" violates not-null constraint',
    "Out of range value for column 'age' at row 1",
    "Table 'shop.missing' doesn't exist",
    "Unknown column 'nme' in 'field list'",
    'a foreign key constraint fails (`shop`.`orders`, CONSTRAINT `by_user` FOREIGN KEY (`user_id`) REFERENCES `users` (`id`))',
    'Unique constraint failed on the fields: (`email`,`shop`)',
    'Cannot query field "nme" on type "User".',
  ].map((message) => [message, message]),
];

test.each(REFUSALS)('the reason and the names stay in: %s', (message, recorded) => {
  expect(maskMessage(message)).toBe(recorded);
});

test.each([
  ...REFUSALS.map(([message, recorded]) => [`13 INTERNAL: ${message}`, `13 INTERNAL: ${recorded}`]),
  [
    "insert into `users` (`name`) values ('a - hunter2') - Deadlock found",
    'insert into `users` (`name`) values (?) - Deadlock found',
  ],
  [
    'Failed query: select "id" from "users" where "name" = $1\nparams: hunter2',
    'Failed query: select "id" from "users" where "name" = $1\nparams: ?',
  ],
  [
    'a URL that includes credentials: http://ann:hunter2@host/',
    'a URL that includes credentials: http://host/',
  ],
  ['Invalid URL "postgres://ann:hun/ter#2@db/shop"', 'Invalid URL "postgres://db/shop"'],
  ['Failed to parse URL from /v1?api_key=hunter2', 'Failed to parse URL from /v1?api_key=REDACTED'],
  ['Failed to parse URL from v1?q=hunter2&page=2.', 'Failed to parse URL from v1?q=REDACTED&page=2.'],
  ['{"url":"http://a/b?q=hunter2","reason":"down"}', '{"url":"http://a/b?q=REDACTED","reason":"down"}'],
  [
    'Headers.append: "Bearer hun\nter2" is an invalid header value.',
    'Headers.append: "REDACTED" is an invalid header value.',
  ],
  ['sent Bearer hunter2, and Basic YW5uOmh1bnRlcjI=', 'sent Bearer REDACTED, and Basic REDACTED'],
  ['cannot open Server=db;Password=hunter2;Port=1', 'cannot open Server=db;Password=REDACTED;Port=1'],
  ['bad body {"password":"hun\\"ter2","age":7}', 'bad body {"password":"REDACTED","age":7}'],
  ['bad key wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY', 'bad key REDACTED'],
  ...[
    "Cannot read properties of undefined (reading 'id')",
    'connect ECONNREFUSED 127.0.0.1:5432',
    "ENOENT: no such file or directory, open '/srv/app/config/production.json'",
    'Bearer token is missing',
    'Basic authentication failed',
    'password: must have 8 characters',
    'Expected 2 rows, found 3',
    'Is it down? See https://shop.test/status.',
    'PrismaClientKnownRequestError: ER_TRUNCATED_WRONG_VALUE_FOR_FIELD',
    `Error: no\n    at run (/app/node_modules/.pnpm/a@1.2.3_${TOKEN}/index.js:1:2)`,
  ].map((text) => [text, text]),
])('with nothing known of its source, the text %j is recorded as %j', (text, recorded) => {
  expect([maskText(text), maskText(recorded)]).toEqual([recorded, recorded]);
});

test('keepQuery keeps values, and redact masks in every text, also what is kept or encoded', () => {
  setMasking({ keepQuery: [' sort', 'filter[by]'], redact: [/CUST-\d+/y, /x*/] });
  expect(target('/c/CUST-7?sort=name&filter%5Bby%5D=CUST-8&q=tea')).toBe(
    '/c/REDACTED?sort=name&filter%5Bby%5D=REDACTED&q=REDACTED',
  );
  expect(target('/c/CUST%2D7?sort=CUST%2D8')).toBe('/c/REDACTED?sort=REDACTED');
  expect([target('/c/CUST-7'), maskKey('cart:CUST-7'), maskText('CUST-7 and CUST-8')]).toEqual([
    '/c/REDACTED',
    'cart:?',
    'REDACTED and REDACTED',
  ]);
});

test("a pattern to redact also masks a document's key that was seen before it", () => {
  const document = { 'CUST-7': 1 };
  expect(maskDocument(document)).toBe('{"CUST-7":"?"}');
  setMasking({ keepQuery: [], redact: [/CUST-\d+/] });
  expect(maskDocument(document)).toBe('{"?":"?"}');
});

test('each URL in a text is masked, whatever lies between them and however long its scheme', () => {
  const scheme = 's'.repeat(32);
  expect(maskText(`a/b or ${scheme}://me:pw@one.test, why? ${'far '.repeat(20)}/two?q=tea`)).toBe(
    `a/b or ${scheme}://one.test, why? ${'far '.repeat(20)}/two?q=REDACTED`,
  );
});

test("a captured header keeps a request's id, which looks like a token", () => {
  expect(['x-request-id', 'x-note'].map((name) => maskHeader(name, TOKEN))).toEqual([TOKEN, 'REDACTED']);
});

// Nor is this. If a part could be read in two ways, the work would double with each.
test.each([
  'a',
  '1'.repeat(24),
  'ab12'.repeat(6),
  '11111111-1111-1111-1111-111111111111',
  'a-b-c-d-e-f-g-h-i',
])('a path of 50 times %s is given up at once for what follows them', (part) =>
  expect(target(`${`/${part}`.repeat(50)}/a@b.cd`)).toBe(`${`/${part}`.repeat(50)}/REDACTED`),
);

// Not a measure of speed: at this length, quadratic work takes hours, and runs into the test's time-out.
test.each([
  'a',
  'a.',
  'a@',
  'a@b.',
  'a%40',
  'eyJ',
  'eyJaaaaaaaa.',
  'aB3dE5gH7jK9mN1 ',
  '0a',
  '/',
  ' /a',
  '/reset',
  'otp:',
  'a://',
  '?a',
  '?a=',
  '&a=1',
  '"',
  '"Bearer ',
  'Bearer',
  'password=',
  'password":"',
  "'",
  'column "a" ',
  'Key (',
  'value "a',
  '`a',
  'select ',
  'insert into "a" (',
  "Unexpected token '",
  '\n at ',
  '\n at a:1:1',
  ':1',
  '%',
  ' ',
])('2 MB of %j take linear time', (unit) => {
  const text = unit.repeat(2e6 / unit.length);
  const error = { name: 'ValidationError', message: text, value: text };
  const results = [
    maskText(text),
    maskText(`"/${text}`),
    maskMessage(text),
    target(`/${text}`),
    target(`/?${text}`),
    maskKey(text),
  ];
  expect(results.map((result) => typeof result)).toEqual(Array(6).fill('string'));
  expect(withoutRefusedValues(error).length).toBeLessThanOrEqual(1024);
});

test('a text that was just masked is masked again under new settings', () => {
  const text = 'no order for /find?colour=red in region north';
  expect(maskText(text)).toBe('no order for /find?colour=REDACTED in region north');
  setMasking({ keepQuery: ['colour'] });
  expect(maskText(text)).toBe(text);
  setMasking({ redact: [/north/] });
  expect(maskText(text)).toBe('no order for /find?colour=red in region REDACTED');
});
