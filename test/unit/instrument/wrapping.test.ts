// Whatever a description does, the wrapped method runs once, and the app gets its result or its error.
import { expect, test, vi } from 'vitest';
import { wrapMethod } from '../../../src/instrument/engine/from-method.ts';
import { fail, warnings } from '../../support/tracing.ts';

const library = { isEnabled: true, part: 'Tracing the library test' };

test.each([
  ['before the call', fail()],
  ['at its result or its error', () => ({ returned: fail(), threw: fail() })],
])('a description that throws %s costs one warning', (_, onCall) => {
  const error = new RangeError('own');
  const original = vi.fn((value) => {
    if (value === undefined) throw error;
    return value;
  });
  const owner = { method: original };
  wrapMethod(owner, 'method', library, onCall);
  expect(owner.method(7)).toBe(7);
  expect(() => owner.method()).toThrow(error);
  expect(original).toHaveBeenCalledTimes(2);
  expect(warnings()).toEqual([expect.stringContaining('Tracing the library test failed')]);
});

test('a wrapper looks like its method, and leaves no trace', () => {
  class Base {
    query(_text, _values) {}
  }
  class Client extends Base {}
  const restore = wrapMethod(Client.prototype, 'query', library, () => undefined);
  const { name, length } = Client.prototype.query;
  expect([name, length, Object.keys(Client.prototype)]).toEqual(['query', 2, []]);
  restore();
  expect(Object.hasOwn(Client.prototype, 'query')).toBe(false);
});

test("under another package's wrapper, ours stays and does nothing more", () => {
  const onCall = vi.fn();
  const owner = { method: () => 7 };
  const restore = wrapMethod(owner, 'method', library, onCall);
  const ours = owner.method;
  owner.method = () => ours() + 1;
  restore();
  expect([owner.method(), onCall.mock.calls]).toEqual([8, []]);
});
