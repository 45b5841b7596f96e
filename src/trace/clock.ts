// Span times. A trace reads the wall clock once and then counts on the monotonic one, so it never
// runs backwards, and each new trace follows the wall clock again.
import type { HrTime } from '@opentelemetry/api';
import { catchRejection, note, warnFault } from '../diagnostics/warn.js';
import { arrayOf } from './plain-values.js';

/** A source of time to use in place of the system's. */
export interface Clock {
  /** Milliseconds since the epoch, with fractions. */
  now(): number;
}

/** The time as one trace sees it. */
export interface TraceClock {
  now(): HrTime;
}

/** The last second that OTLP's 64 bits of nanoseconds can hold. */
const MAX_SECONDS = 18_446_744_072;
const HALF_A_NANO_MILLIS = 5e-7;
const WALL_CHECK_INTERVAL_MILLIS = 1;
// `Date.now()` is whole milliseconds, so a smaller difference is no evidence of a step.
const TOLERATED_DRIFT_MILLIS = 2;

const realDateNow = Date.now;
const realPerformance = globalThis.performance;

function monotonicMillis(): number {
  // The global is a getter that costs a quarter of the read, and only fake timers replace it.
  return Date.now === realDateNow ? realPerformance.now() : performance.now();
}

/** The monotonic clock, pinned to one reading of the wall clock. */
class AnchoredClock implements TraceClock {
  // Whole seconds are kept apart, because a double cannot hold an epoch time to the nanosecond.
  private readonly firstSecond: number;
  private readonly offsetMillis: number;
  // The second of the last read, kept because the division would hold up the rest of the span.
  private second: number;
  private secondStartMillis = 0;

  constructor(wallMillis: number, monotonic: number) {
    this.firstSecond = Math.floor(wallMillis / 1000);
    this.offsetMillis = wallMillis - this.firstSecond * 1000 - monotonic;
    this.second = this.firstSecond;
  }

  now(): HrTime {
    return this.at(monotonicMillis());
  }

  at(monotonic: number): HrTime {
    const millis = Math.max(monotonic + this.offsetMillis + HALF_A_NANO_MILLIS, 0);
    if (!(millis >= this.secondStartMillis && millis < this.secondStartMillis + 1000)) this.moveTo(millis);
    // Never as one count of nanoseconds: when that outgrows an int32, V8 recompiles all that makes a span.
    return arrayOf(this.second, ((millis - this.secondStartMillis) * 1e6) | 0);
  }

  driftFrom(wallMillis: number, monotonic: number): number {
    return Math.abs(this.firstSecond * 1000 + this.offsetMillis + monotonic - wallMillis);
  }

  private moveTo(millis: number): void {
    const passed = Math.floor(millis / 1000);
    this.second = this.firstSecond + passed;
    this.secondStartMillis = passed * 1000;
  }
}

const system = {
  anchor: /* @__PURE__ */ new AnchoredClock(realPerformance.timeOrigin, 0),
  /** When the anchor was last compared with the real wall clock. */
  checkedAt: -Infinity,
};

function checkAnchor(): void {
  const before = monotonicMillis();
  const wall = Date.now();
  const after = monotonicMillis();
  const isReal = Date.now === realDateNow;
  // A pause between the reads looks like drift, so that much more is tolerated.
  const isInStep = system.anchor.driftFrom(wall, after) < TOLERATED_DRIFT_MILLIS + (after - before);
  if (!isReal || !isInStep) system.anchor = new AnchoredClock(wall, after);
  system.checkedAt = isReal ? after : -Infinity;
}

/** The clock for a trace that starts now, and its start time, from one read. */
export function startSystemTrace(): { clock: TraceClock; start: HrTime } {
  const monotonic = monotonicMillis();
  const isFresh = Math.abs(monotonic - system.checkedAt) < WALL_CHECK_INTERVAL_MILLIS;
  if (!isFresh || Date.now !== realDateNow) checkAnchor();
  return { clock: system.anchor, start: system.anchor.at(monotonic) };
}

let isInUserClock = false;

/** A user's clock, held still while it is behind a time that this trace has already seen. */
export class UserTraceClock implements TraceClock {
  private latest = 0;

  constructor(private readonly clock: Clock) {}

  now(): HrTime {
    this.latest = Math.max(this.latest, this.read() ?? Date.now());
    return fromEpochMillis(this.latest);
  }

  private read(): number | undefined {
    if (isInUserClock) return undefined;
    isInUserClock = true;
    try {
      const millis = this.clock.now();
      if (typeof millis === 'number' && millis >= 0 && millis / 1000 <= MAX_SECONDS) return millis;
      catchRejection(millis, () => {});
      throw new TypeError('now() did not return epoch milliseconds');
    } catch (error) {
      warnFault('The clock', error);
      return undefined;
    } finally {
      isInUserClock = false;
    }
  }
}

/** Carries whole seconds over from `nanos`. */
export function normalize(seconds: number, nanos: number): HrTime {
  const carry = Math.floor(nanos / 1e9);
  return seconds + carry < 0 ? [0, 0] : [seconds + carry, nanos - carry * 1e9];
}

function fromEpochMillis(millis: number): HrTime {
  return normalize(Math.trunc(millis / 1000), Math.round((millis % 1000) * 1e6));
}

/** A number is a `performance.now()` time or an epoch time, whichever puts it nearer the present. */
function fromNumber(millis: number, clock: TraceClock): HrTime {
  const monotonic = monotonicMillis();
  const [seconds, nanos] = clock instanceof AnchoredClock ? clock.at(monotonic) : clock.now();
  const ahead = millis - monotonic;
  const isEpoch = Math.abs(millis - (seconds * 1000 + nanos / 1e6)) <= Math.abs(ahead);
  return isEpoch ? fromEpochMillis(millis) : normalize(seconds, nanos + Math.round(ahead * 1e6));
}

function convert(input: unknown, clock: TraceClock): HrTime | undefined {
  if (typeof input === 'number') return fromNumber(input, clock);
  if (!Array.isArray(input)) return fromEpochMillis(Date.prototype.getTime.call(input));
  const [seconds, nanos] = input;
  if (typeof seconds !== 'number' || typeof nanos !== 'number') return undefined;
  return normalize(Math.floor(seconds), Math.round(nanos + (seconds - Math.floor(seconds)) * 1e9));
}

/** The time that a caller gave, never negative; the present when it gave none, or nonsense. */
export function resolveTime(input: unknown, clock: TraceClock): HrTime {
  if (input === undefined || input === null) return clock.now();
  try {
    const time = convert(input, clock);
    if (time !== undefined && time[0] <= MAX_SECONDS && time[1] >= 0 && time[1] < 1e9) return time;
  } catch {
    // Reported below, like any other value that is no time.
  }
  note('A span was given a time that is not a valid Date, number or [seconds, nanos]; using the present.');
  return clock.now();
}

/** Whether the second argument of `addEvent` is a time, not attributes. */
export function isTimeInput(value: unknown): boolean {
  try {
    return (
      typeof value === 'number' ||
      Array.isArray(value) ||
      Object.prototype.toString.call(value) === '[object Date]'
    );
  } catch {
    return false;
  }
}

export function elapsed(start: HrTime, end: HrTime): HrTime {
  return normalize(end[0] - start[0], end[1] - start[1]);
}

/** From the two times, because a user's copy of a span may lack `duration`. */
export function millisBetween(start: HrTime, end: HrTime): number {
  return (end[0] - start[0]) * 1e3 + (end[1] - start[1]) / 1e6;
}
