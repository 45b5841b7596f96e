// Timers with the two lifetimes that tracing needs: in the background, or holding the process open.

// Longer delays overflow, and fire at once.
const LONGEST_DELAY = 2 ** 31 - 1;

export type Timer = ReturnType<typeof setTimeout>;

/** OpenTelemetry spells "no time-out" as 0. */
export function zeroAsUnlimited(millis: number): number {
  return millis === 0 ? Infinity : millis;
}

/** A timer that holds the process open only when `keepsAlive`. */
export function startTimer(millis: number, onDue: () => void, keepsAlive = false): Timer {
  const timer = setTimeout(onDue, Math.min(Math.max(millis, 0), LONGEST_DELAY));
  // Some runtimes hand out plain numbers.
  if (!keepsAlive) timer.unref?.();
  return timer;
}

/** Holds the process open while `work` runs. Resolves with false when `millis` pass first. */
export function withDeadline(millis: number, work: () => unknown): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // Started before the timer, so that a deadline inside `work` of the same length fires first.
    const started = (async () => work())();
    const timer = startTimer(millis, () => resolve(false), true);
    started.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

/** Returns `promise`, marked so that leaving it unawaited cannot crash the process. */
export function optionalToAwait<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

const realPerformance = globalThis.performance;

/** Milliseconds on a clock that fake timers leave running, so that a blocking wait always ends. */
export function monotonicNow(): number {
  return realPerformance.now();
}
