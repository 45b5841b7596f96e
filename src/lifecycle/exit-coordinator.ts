// Delivering what is pending when the process ends: asynchronously when the event loop has emptied,
// and by blocking when it will never turn again.

import type { LossCause } from '../diagnostics/losses.js';
import { warnFault } from '../diagnostics/warn.js';
import { handoff } from '../model/exporter.js';
import { processWide } from '../runtime/process-wide.js';
import { monotonicNow } from '../runtime/timers.js';
import { runDetached } from '../scope/place.js';
import { addExitTask, removeExitTask, runExitTasks } from './at-exit.js';

/** A queue with spans pending. */
export interface ExitQueue {
  readonly pending: number;
  readonly exitTimeoutMillis: number;
  drain(timeoutMillis: number): Promise<unknown>;
  /** Starts on all that is queued, without waiting for a schedule. */
  hurry(): void;
  /** Starts what can be started. True while it waits for a retry that is due within `remainingMillis`. */
  advanceBlocking(remainingMillis: number): boolean;
  abandon(cause: LossCause): void;
}

/** A processor that holds spans back from a queue. */
export interface ExitHolder {
  /** Passes on what should not be lost if the process ends now, as it may not. */
  release(hasCrashed: boolean): void;
}

export const exitRegistry = /* @__PURE__ */ processWide('exit', () => ({
  /** Members are here only while they have spans, so that idle ones can be freed. */
  queues: new Set<ExitQueue>(),
  holders: new Set<ExitHolder>(),
  watchers: 0,
  /** All the phases of one exit share one time budget. Only time spent delivering counts, not the app's own. */
  spentMillis: 0,
  /** Since when `spentMillis` is out of date, while any phase is under way. */
  busySince: 0,
  phases: 0,
  hasDrained: false,
  /** Our `exit` listener has run, though the app's may be yet to. */
  isOver: false,
  onBeforeExit,
  onUncaught,
  onExit,
}));

/** Installs the listeners for the first of any number of processors. */
export function watchExit(): void {
  if (exitRegistry.watchers++ > 0) return;
  process.prependListener('beforeExit', exitRegistry.onBeforeExit);
  process.on('uncaughtExceptionMonitor', exitRegistry.onUncaught);
  addExitTask('deliver', exitRegistry.onExit);
}

export function unwatchExit(): void {
  if (--exitRegistry.watchers > 0) return;
  process.off('beforeExit', exitRegistry.onBeforeExit);
  process.off('uncaughtExceptionMonitor', exitRegistry.onUncaught);
  removeExitTask(exitRegistry.onExit);
}

export function pendingAtExit(): number {
  return [...exitRegistry.queues].reduce((sum, queue) => sum + queue.pending, 0);
}

/** What is left of an exit budget of `timeoutMillis`. */
export function remainingOf(timeoutMillis: number): number {
  const running = exitRegistry.phases > 0 ? monotonicNow() - exitRegistry.busySince : 0;
  return Math.max(timeoutMillis - exitRegistry.spentMillis - running, 0);
}

/** Delivery works and the app has carried on, so the next exit is a new one. */
export function renewExitBudget(): void {
  if (exitRegistry.phases === 0 && !exitRegistry.isOver) exitRegistry.spentMillis = 0;
}

function beginPhase(): void {
  if (exitRegistry.phases++ === 0) exitRegistry.busySince = monotonicNow();
}

function endPhase(): void {
  if (--exitRegistry.phases === 0) exitRegistry.spentMillis += monotonicNow() - exitRegistry.busySince;
}

function releaseHolders(hasCrashed: boolean): void {
  for (const holder of exitRegistry.holders) holder.release(hasCrashed);
}

function queuesWithBudget(): ExitQueue[] {
  return [...exitRegistry.queues].filter((queue) => remainingOf(queue.exitTimeoutMillis) > 0);
}

function abortOpenExports(): void {
  for (const open of [...handoff.open]) open.abort();
}

/** Waits for every queue, within its exit budget. Works with any exporter. */
export async function deliverAsync(): Promise<void> {
  releaseHolders(false);
  beginPhase();
  await Promise.all(queuesWithBudget().map((queue) => queue.drain(remainingOf(queue.exitTimeoutMillis))));
  endPhase();
}

function onBeforeExit(): void {
  const hasWork = (): boolean => exitRegistry.queues.size + exitRegistry.holders.size > 0;
  // Draining makes Node emit `beforeExit` again. Were we to drain again for spans that only the app's
  // own listener ended, that would never stop; they are left to the `exit` listener.
  if (exitRegistry.hasDrained && !hasWork()) return;
  process.nextTick(async () => {
    if (!hasWork()) return;
    exitRegistry.hasDrained = true;
    await deliverAsync();
    if (exitRegistry.queues.size === 0) {
      renewExitBudget();
      return;
    }
    // A connection that is still opening would hold the process past the budget.
    abortOpenExports();
  });
}

function advanceUntilIdle(): void {
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  for (;;) {
    const queues = queuesWithBudget();
    if (queues.length === 0) return;
    const waits = [
      ...queues.map((queue) => queue.advanceBlocking(remainingOf(queue.exitTimeoutMillis))),
      ...[...handoff.open].map((open) => open.advanceBlocking()),
    ];
    if (!waits.includes(true)) return;
    Atomics.wait(sleeper, 0, 0, 1);
  }
}

/** Sends what can be sent without the event loop, within the exit budget. The rest stays queued. */
export function deliverBlocking(hasCrashed: boolean): void {
  if (handoff.isBlocking) return;
  handoff.isBlocking = true;
  beginPhase();
  try {
    releaseHolders(hasCrashed);
    if (exitRegistry.queues.size === 0) return;
    runDetached(() => {
      for (const queue of queuesWithBudget()) queue.hurry();
      advanceUntilIdle();
    });
  } finally {
    handoff.isBlocking = false;
    endPhase();
    for (const open of [...handoff.open]) open.endBlocking();
  }
}

/** Runs before the app's own handler, which may flush, exit from another flow, or carry on. */
function onUncaught(): void {
  try {
    releaseHolders(true);
    // Deno emits no `exit` event at a crash.
    if ('Deno' in globalThis && process.listenerCount('uncaughtException') === 0) runExitTasksEarly(1);
  } catch (error) {
    // An error here would replace the app's own.
    warnFault('Work at a crash', error);
  }
}

/** For an end of the process that emits no `exit` event, and that the process may yet survive. */
export function runExitTasksEarly(exitCode: number): void {
  runExitTasks(exitCode);
  exitRegistry.isOver = false;
}

function abandonAtExit(): void {
  for (const queue of [...exitRegistry.queues]) queue.abandon('exit');
}

function onExit(exitCode: number): void {
  try {
    deliverBlocking(exitCode !== 0);
  } finally {
    abandonAtExit();
    exitRegistry.isOver = true;
  }
}

/** A span that ends in an `exit` listener after ours has no later chance. */
export function deliverIfExiting(): void {
  if (exitRegistry.isOver && !handoff.isBlocking) onExit(0);
}
