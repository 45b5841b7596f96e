// A request that arrives while its connection is still busy with an earlier one.

import type { Duplex } from 'node:stream';
import { guarded } from '../../diagnostics/warn.js';
import { attached } from '../../runtime/attached.js';

export interface Queued {
  finish(): void;
}

const queues = /* @__PURE__ */ attached<Duplex, Set<Queued>>();

/** The calls to finish when `socket` closes, since a response that has not had its turn gets no event. */
export function queueOf(socket: Duplex): Set<Queued> {
  const known = queues.get(socket);
  if (known !== undefined) return known;
  const queue = new Set<Queued>();
  queues.set(socket, queue);
  socket.once('close', () => {
    for (const call of queue) guarded('Ending a pipelined request', () => call.finish());
  });
  return queue;
}
