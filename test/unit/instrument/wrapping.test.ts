// Whatever a description does, the wrapped method runs once, and the app gets its result or its error.
import { expect, test, vi } from 'vitest';
import { OperationCall, wrapMethod } from '../../../src/instrument/engine/from-method.ts';
import { LibraryTracer } from '../../../src/instrument/engine/library-tracer.ts';
import { TracedOperation } from '../../../src/instrument/engine/operation.ts';
import { fail, registered, warnings } from '../../support/tracing.ts';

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

test.each([
  ['a proxy', (inner) => new Proxy(inner, {})],
  ['a function that inherits', (inner) => Object.setPrototypeOf((...args) => inner(...args), inner)],
])(
  'a wrapper that is switched off passes calls on from inside %s, which has its properties',
  (_name, wrap) => {
    const owner = { method: (value) => value };
    const restore = wrapMethod(owner, 'method', library, () => undefined);
    owner.method = wrap(owner.method);
    restore();
    expect(owner.method(7)).toBe(7);
  },
);

test('an operation that cannot be watched ends at once, and its call goes on', () => {
  const { tree } = registered();
  const tracer = new LibraryTracer({ name: 'library' }, undefined);
  const broken = { early: fail(), late: () => ({ returned: fail() }) };
  for (const [name, watch] of Object.entries(broken)) {
    const owner = { method: () => 7 };
    wrapMethod(owner, 'method', library, (self, args) => {
      const operation = TracedOperation.start(tracer, { kind: 'CLIENT', name: () => name }, {});
      return new OperationCall(operation, { watch }, self, args, undefined);
    });
    expect(owner.method()).toBe(7);
  }
  expect([tree(), warnings()]).toEqual([['early', 'late'], [expect.stringContaining('boom')]]);
});
