// Delivering spans when a signal arrives, and then letting the process end as it would have without us.
import { reportLossTotals } from '../diagnostics/losses.js';
import { describeError, warn, warnOnce } from '../diagnostics/warn.js';
import { processWide } from '../runtime/process-wide.js';
import { countSpans, toText } from '../runtime/text.js';
import { withDeadline } from '../runtime/timers.js';
import {
  deliverAsync,
  deliverBlocking,
  pendingAtExit,
  remainingOf,
  runExitTasksEarly,
} from './exit-coordinator.js';

/** A provider that asked for signals. */
export interface SignalClient {
  readonly signals: readonly string[];
  readonly exitTimeoutMillis: number;
  /** Flushes what the exit registry does not know of: other packages' processors, and exporters' own buffers. */
  flush(timeoutMillis: number): Promise<void>;
}

const state = /* @__PURE__ */ processWide('signals', () => ({
  clients: new Set<SignalClient>(),
  listeners: new Map<string, () => void>(),
  stayFirst,
}));

/** A one-time listener ahead of ours would be gone when we count, and we would kill an app that is closing. */
function stayFirst(event: string | symbol, added: unknown): void {
  const listener = state.listeners.get(event as string);
  if (listener === undefined || listener === added) return;
  queueMicrotask(() => {
    const signal = event as NodeJS.Signals;
    if (process.listeners(signal).indexOf(listener) < 1) return;
    process.off(signal, listener).prependOnceListener(signal, listener);
  });
}

function forget(signal: string): void {
  const listener = state.listeners.get(signal);
  if (listener !== undefined) process.off(signal, listener);
  state.listeners.delete(signal);
  if (state.listeners.size === 0) process.off('newListener', state.stayFirst);
}

function flushAll(): Promise<unknown> {
  const flushes = [...state.clients].map((client) => {
    const millis = Math.max(remainingOf(client.exitTimeoutMillis), 1);
    return withDeadline(millis, () => client.flush(millis));
  });
  return Promise.allSettled([deliverAsync(), ...flushes]);
}

async function onSignal(signal: string): Promise<void> {
  forget(signal);
  try {
    deliverBlocking(false);
  } catch (error) {
    warnOnce(`Sending spans at ${signal} failed: ${describeError(error)}`);
  }
  if (process.listenerCount(signal) > 0) {
    // The other listener decides, and may end the process without an `exit` event.
    const pending = pendingAtExit();
    if (pending > 0)
      warn(
        `At ${signal}, ${countSpans(pending)} could not be sent at once, and will be lost if the process ends now.`,
      );
    reportLossTotals();
    return;
  }
  const raise = (): void => void process.kill(process.pid, signal);
  // The app runs on during the flush, and an exit of its own must not replace the death by signal.
  process.once('exit', raise);
  await flushAll();
  process.off('exit', raise);
  // The process may survive: as PID 1, or through a listener that was added meanwhile.
  runExitTasksEarly(0);
  raise();
}

export function watchSignals(client: SignalClient): void {
  state.clients.add(client);
  for (const signal of client.signals) {
    if (state.listeners.has(signal)) continue;
    try {
      if (!/^SIG[A-Z0-9]+$/.test(signal)) throw new TypeError('it is not the name of a signal');
      const listener = (): void => void onSignal(signal).catch(() => process.exit(1));
      process.prependOnceListener(signal as NodeJS.Signals, listener);
      if (state.listeners.size === 0) process.on('newListener', state.stayFirst);
      state.listeners.set(signal, listener);
    } catch (error) {
      warnOnce(`register() cannot listen for ${toText(signal)}: ${describeError(error)}`);
    }
  }
}

export function unwatchSignals(client: SignalClient): void {
  state.clients.delete(client);
  const wanted = [...state.clients].flatMap(({ signals }) => signals);
  for (const signal of client.signals) if (!wanted.includes(signal)) forget(signal);
}
