// Whatever a description does, the wrapped method runs once, and the app gets its result or its error.
import { promisify } from 'node:util';
import { getActiveSpan, startActiveSpan } from 'tracehost';
import { carry, defineLibrary, instrument, span } from 'tracehost/instrument';
import { describe, expect, test, vi } from 'vitest';
import { described } from '../../support/described.ts';
import { eventually } from '../../support/eventually.ts';
import { fail, registered, warnings } from '../../support/tracing.ts';

const named = (name) => span({ kind: 'CLIENT', describe: () => ({ name }) });

test.each([
  ['before the call', fail()],
  ['at its result or its error', (call) => call.after(fail(), fail())],
  ['as it describes the span', span({ kind: 'CLIENT', describe: fail() })],
])('a description that throws %s costs one warning', (_, method) => {
  registered();
  const error = new RangeError('own');
  let calls = 0;
  const owner = {
    method(value) {
      calls++;
      if (value === undefined) throw error;
      return value;
    },
  };
  const name = described(owner, { method });
  expect(owner.method(7)).toBe(7);
  expect(() => owner.method()).toThrow(error);
  expect(calls).toBe(2);
  expect(warnings()).toEqual([expect.stringContaining(`Tracing the library ${name} failed`)]);
});

test('a wrapper looks like its method, and a function with members keeps them', () => {
  class Base {
    query(_text, _values) {}
  }
  class Client extends Base {}
  const module = { Client, connect: Object.assign(() => 7, { version: 2 }) };
  const hook = vi.fn();
  described(module, { 'Client.prototype.query': hook, connect: hook });
  const { name, length } = Client.prototype.query;
  expect([name, length, Object.keys(Client.prototype)]).toEqual(['query', 2, []]);
  expect([module.connect(), module.connect.version, hook.mock.calls.length]).toEqual([7, 2, 1]);
});

test.each([
  ['a function', (inner) => (value) => inner(value)],
  ['a proxy', (inner) => new Proxy(inner, {})],
])(
  "inside another package's wrapper, %s, ours passes calls on while it is off, and is installed once",
  (_name, wrap) => {
    const hook = vi.fn();
    const owner = { method: (value) => value };
    const name = described(owner, { method: hook });
    owner.method = wrap(owner.method);
    instrument({ except: [name] });
    expect([owner.method(7), hook.mock.calls.length]).toEqual([7, 0]);
    instrument({ except: [] });
    expect([owner.method(7), hook.mock.calls.length]).toEqual([7, 1]);
  },
);

test('an operation that cannot be watched ends at once, and its call goes on', () => {
  const { tree } = registered();
  const start = (call, name) => call.start({ kind: 'CLIENT', describe: () => ({ name }) }, {});
  const owner = { early: () => 7, late: () => 7 };
  described(owner, {
    early: (call) => start(call, 'early') && fail()(),
    late: (call) => start(call, 'late') && call.after(fail()),
  });
  expect([owner.early(), owner.late()]).toEqual([7, 7]);
  expect([tree(), warnings()]).toEqual([['early', 'late'], [expect.stringContaining('boom')]]);
});

describe('span()', () => {
  test("gives the caller the library's own promise, and ends with its result", async () => {
    const { named: spanNamed, spans } = registered();
    const ready = Promise.resolve(7);
    const owner = { ready: () => ready };
    const onEnd = (ended, _call, _error, result) => void ended.setAttribute('result', result);
    described(owner, { ready: span({ kind: 'CLIENT', describe: () => ({ name: 'ready' }), onEnd }) });
    expect(owner.ready()).toBe(ready);
    await eventually(() => expect(spans()).toHaveLength(1));
    expect(spanNamed('ready').attributes).toEqual({ result: 7 });
  });

  test('does not take what a listener is given for an error', async () => {
    const { named: spanNamed } = registered();
    const owner = { each: (listener) => void setImmediate(listener, 'a private line') };
    described(owner, { each: named('each') });
    await new Promise((resolve) => owner.each(resolve));
    expect([spanNamed('each').status, spanNamed('each').events]).toEqual([{ code: 0 }, []]);
  });

  test('ends with a return, a throw, a promise or a callback, which runs in the caller', async () => {
    const { tree } = registered();
    const owner = {
      returns: () => startActiveSpan('inner', () => 1),
      throws: fail(),
      rejects: async () => fail()(),
      callsBack: (done) => void setImmediate(done, null, 2),
    };
    described(owner, Object.fromEntries(Object.keys(owner).map((key) => [key, named(key)])));
    await startActiveSpan('caller', async () => {
      expect(owner.returns()).toBe(1);
      expect(owner.throws).toThrow('boom');
      await expect(owner.rejects()).rejects.toThrow('boom');
      const seen = await new Promise((resolve) =>
        owner.callsBack((_, value) => resolve([value, getActiveSpan().name])),
      );
      expect(seen).toEqual([2, 'caller']);
    });
    expect(tree()).toEqual(['caller', '  callsBack', '  rejects!', '  returns', '    inner', '  throws!']);
  });

  test('leaves a lazy query lazy, and a promise its members', async () => {
    const { tree } = registered();
    const query = { where: () => query, then: vi.fn((resolve) => resolve('rows')) };
    const { then } = query;
    const owner = {
      lazy: () => query,
      cancellable: () => Object.assign(Promise.resolve(1), { cancel: () => 'stopped' }),
    };
    described(owner, { lazy: named('lazy'), cancellable: named('cancellable') });
    const built = owner.lazy().where();
    expect([built === query, then.mock.calls.length, tree()]).toEqual([true, 0, []]);
    expect(await built).toBe('rows');
    const promise = owner.cancellable();
    expect([promise.cancel(), await promise, tree()]).toEqual(['stopped', 1, ['cancellable', 'lazy']]);
  });
});

test("carry runs a queued function in its caller's trace", () => {
  registered();
  const waiting = [];
  const owner = { whenFree: (task) => waiting.push(task) };
  described(owner, { whenFree: carry });
  for (const name of ['a', 'b']) startActiveSpan(name, () => owner.whenFree(() => getActiveSpan().name));
  expect(startActiveSpan('other', () => waiting.map((task) => task()))).toEqual(['a', 'b']);
});

test.each([
  [{ package: 'acme/lib' }, 'package must be the name of an npm package'],
  [{ versions: { since: '^2' } }, "versions.since must be a version such as '2'"],
  [{ versions: { since: '2', before: 4 } }, 'versions.before must be'],
  [{ files: { 'lib/client': {} } }, 'A key of files must be a path with its ending'],
  [{ files: { 'a.js': { send: { kind: 'CLIENT' } } } }, 'The hook of send must be a function'],
  [{ channels: { job: { kind: 2, describe() {} } } }, 'kind must be one of the texts INTERNAL'],
  [{ channels: { job: { kind: 'CLIENT' } } }, 'describe must be a function'],
])('defineLibrary() refuses %j', (wrong, message) => {
  expect(() => defineLibrary({ package: 'acme', versions: { since: '1' }, ...wrong })).toThrow(message);
});

test('a wrapped constructor, async function or promisified function stays what it was', async () => {
  function Old() {}
  Old.prototype.answer = () => 7;
  const read = Object.assign((done) => done(null, 1), { [promisify.custom]: async () => 'custom' });
  const module = { Old, Modern: class {}, read, async wait() {} };
  described(module, { Old: carry, Modern: carry, read: carry, wait: carry });
  expect(new module.Old().answer()).toBe(7);
  expect(new module.Modern()).toBeInstanceOf(module.Modern);
  expect(await promisify(module.read)()).toBe('custom');
  expect(module.wait.constructor.name).toBe('AsyncFunction');
});

test.each([
  ['carry', carry],
  ['span', named('use')],
])('under %s, the library sees a function argument as it is', (_, hook) => {
  registered();
  const owner = { look: (task) => [task.length, task.name, task.tag], make: (Made) => new Made().size };
  described(owner, { look: hook, make: hook });
  expect(owner.look(Object.assign(function job(_data, _done) {}, { tag: 1 }))).toEqual([2, 'job', 1]);
  expect(
    owner.make(
      class {
        size = 3;
      },
    ),
  ).toBe(3);
});

test.each([
  ['at once', async (work) => work({ id: 1 })],
  ['later', (work) => Promise.resolve({ id: 1 }).then(work)],
])('a span lasts until its promise settles, when the method runs work %s', async (_, transaction) => {
  const provider = registered();
  const owner = { transaction };
  described(owner, { transaction: named('transaction') });
  const endedMeanwhile = await owner.transaction(async () => {
    await null;
    return provider.tree();
  });
  expect(endedMeanwhile).toEqual([]);
  expect(provider.named('transaction').status).toEqual({ code: 0 });
});

describe('a wrong description', () => {
  const base = { package: 'acme-wrong', versions: { since: '2' } };

  test.each([
    [{ versions: undefined }, 'versions.since must be'],
    [{ versions: { since: '4', before: '2' } }, 'versions.before must be a version after 4'],
    [{ files: { 'a.js': { async send() {} } } }, 'The hook of send must be a function that is not async'],
    [
      { channels: { a: { kind: 'CLIENT', async describe() {} } } },
      'describe must be a function that is not async',
    ],
    [{ setUp: true }, 'setUp must be a function'],
  ])('is refused, also without defineLibrary(): %j', (wrong, message) => {
    expect(() => instrument({ libraries: [{ ...base, ...wrong }] })).toThrow(message);
  });

  test('is told of the members that are ignored', () => {
    registered();
    defineLibrary({ ...base, file: {}, versions: { since: '2', until: '4' } });
    expect(warnings()).toEqual([
      expect.stringContaining('no file in the description of acme-wrong'),
      expect.stringContaining('no until in the versions of acme-wrong'),
    ]);
  });
});
