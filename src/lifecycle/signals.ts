// Listening for signals without changing how the process ends.

import { describeError, warnOnce } from '../diagnostics/warn.js';
import { builtin } from '../runtime/builtin.js';
import { toText } from '../runtime/text.js';
import type { SignalClient } from './participants.js';

/** One listener for each signal that a client wants. It runs once, and before the app's own. */
export class SignalListeners {
  readonly clients = new Set<SignalClient>();
  private readonly listeners = new Map<string, () => void>();
  private readonly overtaken = new WeakSet<object>();

  constructor(private readonly onSignal: (signal: string) => void) {}

  add(client: SignalClient): void {
    this.clients.add(client);
    for (const signal of client.signals) {
      try {
        if (!this.listeners.has(signal)) this.listen(signal);
      } catch (error) {
        warnOnce(`register() cannot listen for ${toText(signal)}: ${describeError(error)}`);
      }
    }
  }

  remove(client: SignalClient): void {
    this.clients.delete(client);
    const wanted = [...this.clients].flatMap(({ signals }) => signals);
    for (const signal of client.signals) if (!wanted.includes(signal)) this.forget(signal);
  }

  private listen(signal: string): void {
    if (!/^SIG[A-Z0-9]+$/.test(signal)) throw new TypeError('it is not the name of a signal');
    const listener = (): void => {
      this.forget(signal);
      this.onSignal(signal);
    };
    process.prependOnceListener(signal as NodeJS.Signals, listener);
    if (this.listeners.size === 0) process.on('newListener', this.stayFirst);
    this.listeners.set(signal, listener);
  }

  private forget(signal: string): void {
    const listener = this.listeners.get(signal);
    if (listener === undefined) return;
    process.off(signal, listener);
    this.listeners.delete(signal);
    if (this.listeners.size === 0) process.off('newListener', this.stayFirst);
  }

  /** A one-time listener ahead of ours would be gone when we count, and we would kill an app that is closing. */
  private readonly stayFirst = (event: string | symbol, added: unknown): void => {
    const listener = this.listeners.get(event as string);
    if (listener === undefined || listener === added) return;
    const signal = event as NodeJS.Signals;
    const isBehind = (): boolean => process.listeners(signal).indexOf(listener) > 0;
    queueMicrotask(() => {
      // Another release of this package stays first in the same way, and the two would take turns for ever.
      if (!isBehind() || this.overtaken.has(added as object)) return;
      this.overtaken.add(added as object);
      process.off(signal, listener).prependOnceListener(signal, listener);
    });
  };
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

/** Lets `signal` do what it would have done had we never listened. Returns only if the process survives it. */
export function raise(signal: string): void {
  const restoreTerminal = resetTerminal(signal);
  process.kill(process.pid, signal);
  restoreTerminal?.();
}
