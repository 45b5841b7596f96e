// Timers with the two lifetimes that tracing needs: in the background, or holding the process open.

import { builtin } from './builtin.js';
import { isEdgeRuntime } from './edge.js';

// Longer delays overflow, and fire at once.
const LONGEST_DELAY = 2 ** 31 - 1;

export type Timer = ReturnType<typeof setTimeout>;

/** OpenTelemetry spells "no time-out" as 0. */
export function zeroAsUnlimited(millis: number): number {
  return millis === 0 ? Infinity : millis;
}

function schedule(set: typeof setTimeout, millis: number, onDue: () => void, holdsProcess: boolean): Timer {
  const timer = set(onDue, Math.min(Math.max(millis, 0), LONGEST_DELAY));
  // Some runtimes hand out plain numbers.
  if (!holdsProcess) timer.unref?.();
  return timer;
}

/** A timer that does not hold the process open. */
export function startTimer(millis: number, onDue: () => void): Timer {
  return schedule(setTimeout, millis, onDue, false);
}

/** A timer that is later than this has waited for synchronous code. */
const BLOCKED_MILLIS = 10;

/**
 * As `startTimer`. After the event loop was blocked, Node runs the timers before it delivers a signal that came
 * meanwhile, so this one then waits a turn. A request that it started would be cut off, and sent a second time.
 */
export function startTimerAfterSignals(millis: number, onDue: () => void): Timer {
  // An edge runtime has no signals, and no `setImmediate`, or one that throws.
  if (isEdgeRuntime() || typeof setImmediate !== 'function') return startTimer(millis, onDue);
  const lateAt = monotonicNow() + millis + BLOCKED_MILLIS;
  return startTimer(millis, () => (monotonicNow() > lateAt ? setImmediate(onDue) : onDue()));
}

const timersAtLoad = { setTimeout: globalThis.setTimeout, clearTimeout: globalThis.clearTimeout };

/** The timers that a test's fakes leave running. */
export function realTimers(): typeof timersAtLoad {
  // Jest can install its fakes, which have a `clock`, before any module loads.
  return 'clock' in timersAtLoad.setTimeout ? builtin('node:timers') : timersAtLoad;
}

/** A timer for what someone may be awaiting. Under a test's fake timers it is due by whichever time passes first. */
export class Deadline {
  private readonly timers: [clear: typeof clearTimeout, timer: Timer][];

  constructor(millis: number, onDue: () => void, holdsProcess = false) {
    const real = realTimers();
    const fire = (): void => {
      this.cancel();
      onDue();
    };
    this.timers = [[real.clearTimeout, schedule(real.setTimeout, millis, fire, holdsProcess)]];
    if (setTimeout !== real.setTimeout) this.timers.push([clearTimeout, startTimer(millis, fire)]);
  }

  cancel(): void {
    for (const [clear, timer] of this.timers.splice(0)) clear(timer);
  }
}

/** Holds the process open while `work` runs. Resolves with false when `millis` pass first. */
export function withDeadline(millis: number, work: () => unknown): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // Started before the timer, so that a deadline inside `work` of the same length fires first.
    const started = (async () => work())();
    const deadline = new Deadline(millis, () => resolve(false), true);
    started.then(() => resolve(true), reject).finally(() => deadline.cancel());
  });
}

/** Returns `promise`, marked so that leaving it unawaited cannot crash the process. */
export function optionalToAwait<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

const realPerformance = globalThis.performance;
// Sinon's fake timers give that very object a `now` of its own.
const inherited: Partial<typeof performance> | null = Object.getPrototypeOf(realPerformance);

/** Milliseconds on a clock that fake timers leave running, so that a blocking wait always ends. */
export function monotonicNow(): number {
  return (inherited?.now ?? realPerformance.now).call(realPerformance);
}
