// What a signal does to this process: whether it kills, how it is caught, and how it is raised.

import { builtin } from '../runtime/builtin.js';

const HARMLESS_SIGNALS = ['SIGCHLD', 'SIGCONT', 'SIGTSTP', 'SIGTTIN', 'SIGTTOU', 'SIGURG', 'SIGWINCH'];

/** Whether the process dies of `signal` when nothing listens. The first process of a container never does. */
export function isFatal(signal: string): boolean {
  return process.pid !== 1 && !HARMLESS_SIGNALS.includes(signal);
}

/** Whether a person could press Ctrl-C. A process in a pipeline has a terminal too, though none of its streams is one. */
export function hasTerminal(): boolean {
  const { closeSync, openSync } = builtin('node:fs');
  try {
    closeSync(openSync('/dev/tty', 'r'));
    return true;
  } catch {
    // Windows has no such file, and Node's permission model may forbid it.
    return [0, 1, 2].some((descriptor) => builtin('node:tty').isatty(descriptor));
  }
}

/**
 * Keeps `signal` caught while it has no listener, until the returned function is called. Node stops catching it in a
 * `removeListener` hook, and then drops a second signal that came while we were sending.
 */
export function keepCatching(signal: string): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const hooks = emitter.rawListeners('removeListener') as ((...args: unknown[]) => void)[];
  const postponed: unknown[][] = [];
  let isOver = false;
  const filter = (...args: unknown[]): void => {
    if (args[0] === signal && !isOver) postponed.push(args);
    else for (const hook of hooks) hook.apply(process, args);
  };
  emitter.removeAllListeners('removeListener').on('removeListener', filter);
  return () => {
    isOver = true;
    // Otherwise it is inside the filter for another signal, and passes everything on from there.
    if (emitter.listeners('removeListener').includes(filter)) {
      emitter.off('removeListener', filter);
      for (const hook of [...hooks].reverse()) emitter.prependListener('removeListener', hook);
    }
    for (const args of postponed) filter(...args);
  };
}

function nameOf(signal: string | number): string | undefined {
  if (typeof signal === 'string') return signal;
  return Object.entries(builtin('node:os').constants.signals).find(([, number]) => number === signal)?.[0];
}

let isRaising = false;

/**
 * Offers `takeOver` each signal that the process sends to itself alone, and sends those that it declines. Returns what
 * ends that.
 */
export function watchOwnKills(takeOver: (signal: string) => boolean): () => void {
  const original = process.kill;
  function kill(this: unknown, ...args: Parameters<typeof original>): true {
    const isOwn = !isRaising && Number(args[0]) === process.pid;
    const signal = isOwn ? nameOf(args[1] ?? 'SIGTERM') : undefined;
    return (signal !== undefined && isFatal(signal) && takeOver(signal)) || original.apply(this, args);
  }
  Reflect.set(process, 'kill', kill);
  return () => void (process.kill === kill && Reflect.set(process, 'kill', original));
}

/** Leaves raw mode, as Node's own handler for these two signals does. Returns what undoes that. */
function resetTerminal(signal: string): (() => void) | undefined {
  try {
    const isResetByNode = signal === 'SIGTERM' || signal === 'SIGINT';
    if (!isResetByNode || !builtin('node:tty').isatty(0) || !process.stdin.isRaw) return undefined;
    process.stdin.setRawMode(false);
    return () => process.stdin.setRawMode(true);
  } catch {
    // The terminal has gone.
    return undefined;
  }
}

/** Sends `signal` to this process. Returns only if the process survives it. */
export function raise(signal: string): void {
  const restoreTerminal = resetTerminal(signal);
  isRaising = true;
  try {
    process.kill(process.pid, signal);
  } finally {
    isRaising = false;
  }
  restoreTerminal?.();
}
