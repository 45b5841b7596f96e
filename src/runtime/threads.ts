// What a worker thread tells its parent, which outlives it. `processing/queue/watched-workers.ts` listens.

import type { BroadcastChannel } from 'node:worker_threads';
import { builtin } from './builtin.js';

/** Other runtimes imitate Node's threads only in part. `WebSocketPair` is workerd's. */
export function hasNodeThreads(): boolean {
  const isOther = ['Bun', 'Deno', 'EdgeRuntime', 'WebSocketPair'].some((name) => name in globalThis);
  return !isOther && process.versions?.node !== undefined;
}

export function isWorkerThread(): boolean {
  try {
    return builtin('node:worker_threads').isMainThread === false;
  } catch {
    return false;
  }
}

export function openChannel(threadId: number): BroadcastChannel {
  return new (builtin('node:worker_threads').BroadcastChannel)(
    `tracehost.1.worker-spans.${threadId}`,
  ).unref();
}

let toParent: BroadcastChannel | undefined;

export function tellParent(message: object): void {
  toParent ??= openChannel(builtin('node:worker_threads').threadId);
  toParent.postMessage(message);
}

/** In shared memory. Null in the main thread. */
let unqueued: Int32Array | null | undefined;

/** Counts the spans that are open, or that a tail sampler holds, so that a worker's parent can report their loss. */
export function countUnqueued(change: number): void {
  if (unqueued === null) return;
  if (unqueued === undefined) {
    unqueued = hasNodeThreads() && isWorkerThread() ? new Int32Array(new SharedArrayBuffer(4)) : null;
    if (unqueued === null) return;
    tellParent({ unqueued });
  }
  Atomics.add(unqueued, 0, change);
}

/** For a thread that ends by itself, and so has dealt with its spans as its settings say. */
export function stopCountingUnqueued(): void {
  unqueued?.fill(0);
  unqueued = null;
}
