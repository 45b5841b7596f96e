import { expect, test } from 'vitest';
import { maskDocument } from '../../../src/instrument/conventions/document.ts';
import { maskMessage } from '../../../src/masking/message.ts';

test('keys and operators stay, and no value does', () => {
  const command = {
    sort: new Map([['total', -1]]),
    $or: [{ a: 1 }, { a: 2 }, { b: null }],
    left: undefined,
    own: { secret: 1, toBSON: () => 1 },
    get lazy() {
      throw new Error('a getter ran');
    },
  };
  expect(maskDocument(command)).toBe(
    '{"sort":{"total":"?"},"$or":[{"a":"?"},{"b":"?"}],"own":"?","lazy":"?"}',
  );
});

test('the text is bounded for a command that is wide, or contains itself', () => {
  const wide = Object.fromEntries(Array.from({ length: 10_000 }, (_, index) => [`key${index}`, index]));
  const circular = {};
  Object.assign(circular, { a: circular, b: circular, c: [circular, circular] });
  for (const command of [wide, circular]) expect(maskDocument(command).length).toBeLessThanOrEqual(2049);
});

test.each([
  ['index: card_1 dup key: { card: 4111 }', 'index: card_1 dup key: ?'],
  ['dup key: { card: 4111, name: "Ann" }', 'dup key: ?'],
  ["Cannot apply $inc. {_id: 4111} has the field 'a' of type string", 'Cannot apply $inc. ?'],
  ['bad value: 4111 in { a: 1 }', 'bad value: ?'],
])('the values in braces go from: %s', (message, masked) => {
  expect(maskMessage(message)).toBe(masked);
});
