// A message that waits for its connection is written by the one before it, in that one's context. What it then calls
// of the app's, a callback or the source of a body, must run in its own.
import type { OutgoingMessage } from 'node:http';
import type { Context } from '@opentelemetry/api';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { bindTo } from '../engine/contexts.js';

function bindingCallback(name: 'write' | 'end'): (...args: unknown[]) => unknown {
  return function (this: OutgoingMessage, ...args: unknown[]): unknown {
    const bound = args.map((one) => (typeof one === 'function' ? bindTo(one) : one));
    // Looked up now, since frameworks replace a response's prototype.
    return Reflect.apply(Object.getPrototypeOf(this)[name], this, bound);
  };
}

const BINDING = {
  write: /* @__PURE__ */ bindingCallback('write'),
  end: /* @__PURE__ */ bindingCallback('end'),
};

export function bindWriteCallbacks(message: OutgoingMessage): void {
  for (const name of ['write', 'end'] as const)
    if (!Object.hasOwn(message, name)) replaceMethod(message, name, BINDING[name]);
}

function boundIterable(source: AsyncIterable<unknown>, caller: Context): AsyncIterable<unknown> {
  return {
    [Symbol.asyncIterator]: bindTo(() => {
      const iterator = source[Symbol.asyncIterator]();
      return {
        next: bindTo(() => iterator.next(), caller),
        return: bindTo(async () => iterator.return?.() ?? { done: true as const, value: undefined }, caller),
      };
    }, caller),
  };
}

/** undici sends an old-style stream, a Blob or a form in other ways, though it may be iterable too. */
function isOnlyIterable(body: object): boolean {
  return (
    Symbol.asyncIterator in body && !['pipe', 'arrayBuffer', 'stream', 'append'].some((key) => key in body)
  );
}

/** For a request of undici's, whose body may be a stream or a generator that makes calls of its own. */
export function bindBody(request: { body?: unknown }, caller: Context): void {
  const { body } = request;
  if (!body) return;
  const read = safeGet(body, '_read');
  if (typeof read === 'function') {
    if (Object.isExtensible(body)) replaceMethod(body, '_read', bindTo(read as () => unknown, caller));
  } else if (isOnlyIterable(Object(body)))
    request.body = boundIterable(body as AsyncIterable<unknown>, caller);
}
