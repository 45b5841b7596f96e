// A request that arrives while its connection is still busy with an earlier one.

import type { ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { guarded } from '../../diagnostics/warn.js';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { activeFields } from '../../scope/active.js';
import { bindTo } from '../engine/contexts.js';

export interface Queued {
  finish(): void;
}

const queues = /* @__PURE__ */ attached<Duplex, Set<Queued>>();

function bindingCallback(name: 'write' | 'end'): (...args: unknown[]) => unknown {
  return function (this: ServerResponse, ...args: unknown[]): unknown {
    const bound = args.map((one) => (typeof one === 'function' ? bindTo(one, activeFields()) : one));
    // Looked up now, since frameworks replace a response's prototype.
    return Reflect.apply(Object.getPrototypeOf(this)[name], this, bound);
  };
}

const BINDING = {
  write: /* @__PURE__ */ bindingCallback('write'),
  end: /* @__PURE__ */ bindingCallback('end'),
};

/** What the response writes before its turn is sent by the request before it, which would also run the callbacks. */
export function bindWriteCallbacks(response: ServerResponse): void {
  for (const name of ['write', 'end'] as const)
    if (!Object.hasOwn(response, name)) replaceMethod(response, name, BINDING[name]);
}

/** The calls to finish when `socket` closes, since a response that has not had its turn gets no event. */
export function queueOf(socket: Duplex): Set<Queued> {
  const known = queues.get(socket);
  if (known !== undefined) return known;
  const queue = new Set<Queued>();
  queues.set(socket, queue);
  socket.once('close', () => {
    for (const call of queue) guarded('Tracing the events of a request or query', () => call.finish());
  });
  return queue;
}
