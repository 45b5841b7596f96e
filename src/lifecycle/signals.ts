// Listening for signals without changing how the process ends.

import { describeError, warnOnce } from '../diagnostics/warn.js';
import { builtin } from '../runtime/builtin.js';
import { toText } from '../runtime/text.js';
import type { SignalClient } from './participants.js';
import { keepCatching, raise, watchOwnKills } from './process-signals.js';

export interface SignalEvents {
  /** The app has listeners of its own, which run next and decide. */
  onShared(signal: string): void;
  /** The app has no listener. `isRaised` says that it sent the signal itself, and is inside `process.kill()`. */
  onAlone(signal: string, isRaised: boolean): void;
}

type Listener = (name?: unknown, number?: unknown) => void;

/** Node passes the number of a real signal, and `process.emit('SIGINT')` does not. Other runtimes may pass none. */
function isReal(number: unknown): boolean {
  return typeof number === 'number' || 'Deno' in globalThis || 'Bun' in globalThis;
}

function signalsOf({ signals, sharedSignals = [] }: SignalClient): string[] {
  return [...signals, ...sharedSignals];
}

/** One listener for each signal that a client wants. It runs before the app's own, and is gone while those run. */
export class SignalListeners {
  readonly clients = new Set<SignalClient>();
  private readonly listeners = new Map<string, Listener>();
  private readonly overtaken = new WeakSet<object>();
  /** For each signal that is being emitted, what ends `keepCatching`. */
  private readonly emitting = new Map<string, () => void>();
  private stopWatchingKills: (() => void) | undefined = undefined;

  constructor(private readonly events: SignalEvents) {}

  /** May be called again for a client whose signals have changed. */
  add(client: SignalClient): void {
    if (this.clients.size === 0) process.on('newListener', this.onAdded).on('removeListener', this.onRemoved);
    this.clients.add(client);
    for (const signal of signalsOf(client)) this.update(signal);
  }

  remove(client: SignalClient): void {
    this.clients.delete(client);
    for (const signal of signalsOf(client)) this.update(signal);
    if (this.clients.size > 0) return;
    process.off('newListener', this.onAdded).off('removeListener', this.onRemoved);
    this.stopWatchingKills?.();
    this.stopWatchingKills = undefined;
  }

  /** Whether a signal is caught only because we listen. */
  hasSoleListener(): boolean {
    return [...this.listeners.keys()].some((signal) => this.isAlone(signal));
  }

  hasUncaughtSignal(): boolean {
    return [...this.clients].some(({ sharedSignals }) =>
      sharedSignals?.some((signal) => !this.listeners.has(signal)),
    );
  }

  /** Lets `signal` do what it would have done had we never listened. Returns only if the process survives it. */
  raise(signal: string): void {
    this.forget(signal);
    this.stopCatching(signal);
    raise(signal);
    this.update(signal);
  }

  private isWanted(signal: string): boolean {
    return [...this.clients].some((client) => signalsOf(client).includes(signal));
  }

  /** Listens, or stops, as the clients and the app's own listeners now call for. */
  private update(signal: string): void {
    const isAlwaysWanted = [...this.clients].some(({ signals }) => signals.includes(signal));
    if (isAlwaysWanted || (this.isWanted(signal) && !this.isAlone(signal))) this.listen(signal);
    else this.forget(signal);
  }

  private isAlone(signal: string): boolean {
    const ours = this.listeners.get(signal);
    return process.listeners(signal as NodeJS.Signals).every((listener) => listener === ours);
  }

  private listen(signal: string): void {
    if (this.listeners.has(signal) || !this.isWanted(signal)) return;
    try {
      if (!/^SIG[A-Z0-9]+$/.test(signal)) throw new TypeError('it is not the name of a signal');
      const listener: Listener = (_name, number) => this.onEmitted(signal, number);
      this.listeners.set(signal, listener);
      process.prependListener(signal as NodeJS.Signals, listener);
    } catch (error) {
      this.listeners.delete(signal);
      warnOnce(`register() cannot listen for ${toText(signal)}: ${describeError(error)}`);
    }
  }

  private forget(signal: string): void {
    const listener = this.listeners.get(signal);
    if (listener === undefined) return;
    this.listeners.delete(signal);
    process.off(signal, listener);
  }

  private onEmitted(signal: string, number: unknown): void {
    if (this.isAlone(signal)) {
      if (isReal(number)) this.events.onAlone(signal, false);
      return;
    }
    this.stepAside(signal);
    // The app may close and then raise the signal again, at which it expects to die on the spot.
    this.stopWatchingKills ??= watchOwnKills((raised) => {
      if (!this.isWanted(raised) || !this.isAlone(raised)) return false;
      this.events.onAlone(raised, true);
      return true;
    });
    this.events.onShared(signal);
  }

  /** Until the app's listeners have run, since some end the process only when they find no other. */
  private stepAside(signal: string): void {
    if (!this.emitting.has(signal)) this.emitting.set(signal, keepCatching(signal));
    this.forget(signal);
    process.nextTick(() => {
      this.listen(signal);
      this.stopCatching(signal);
      // The app's listener may be gone. Ours stays for a turn, in which a second signal that came meanwhile arrives.
      const { setImmediate } = builtin('node:timers');
      setImmediate(() => setImmediate(() => this.update(signal)));
    });
  }

  private stopCatching(signal: string): void {
    this.emitting.get(signal)?.();
    this.emitting.delete(signal);
  }

  private readonly onAdded = (event: string | symbol, added: unknown): void => {
    if (typeof event !== 'string' || !this.isWanted(event)) return;
    if (!this.emitting.has(event)) this.listen(event);
    this.stayOnce(event, added);
    this.stayFirst(event, added);
  };

  private readonly onRemoved = (event: string | symbol, removed: unknown): void => {
    if (typeof event !== 'string' || !this.listeners.has(event)) return;
    if (removed === this.listeners.get(event)) this.stayOnce(event, removed);
    else if (!this.emitting.has(event)) this.update(event);
  };

  /** An app may remove all of a signal's listeners to be rid of its libraries', and may later put them back. */
  private stayOnce(event: string, changed: unknown): void {
    const signal = event as NodeJS.Signals;
    const listener = this.listeners.get(signal);
    if (listener === undefined || listener !== changed) return;
    queueMicrotask(() => {
      if (this.listeners.get(signal) !== listener) return;
      const count = process.listeners(signal).filter((one) => one === listener).length;
      if (count === 0) process.prependListener(signal, listener);
      else if (count > 1) process.off(signal, listener);
    });
  }

  /** A one-time listener ahead of ours would be gone when we count, and we would kill an app that is closing. */
  private stayFirst(event: string, added: unknown): void {
    const listener = this.listeners.get(event);
    if (listener === undefined || listener === added) return;
    const signal = event as NodeJS.Signals;
    const isBehind = (): boolean => process.listeners(signal).indexOf(listener) > 0;
    queueMicrotask(() => {
      // Another release of this package stays first in the same way, and the two would take turns for ever.
      if (!isBehind() || this.overtaken.has(added as object)) return;
      this.overtaken.add(added as object);
      process.off(signal, listener).prependListener(signal, listener);
    });
  }
}
