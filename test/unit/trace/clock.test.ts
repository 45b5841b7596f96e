import { startActiveSpan } from 'tracehost';
import { expect, test, vi } from 'vitest';
import { recording, registered, toMillis, toNanos } from '../../support/tracing.ts';

// For a pause of the process between two clock reads. Every step and offset here is far larger.
const SLACK = 250;

function expectInOrder(times) {
  const nanos = times.map(toNanos);
  expect(nanos).toEqual(nanos.toSorted((a, b) => Number(a - b)));
}

function expectBetweenThenAndNow(millis, then, message) {
  expect(millis, message).toBeGreaterThanOrEqual(then - SLACK);
  expect(millis, message).toBeLessThanOrEqual(Date.now() + SLACK);
}

function stepWallClock(millis) {
  const real = vi.isMockFunction(Date.now) ? Date.now.getMockImplementation() : Date.now;
  vi.spyOn(Date, 'now').mockImplementation(() => real() + millis);
}

test('siblings are in order and inside their parent, 200 times in 200', () => {
  const { tracer } = recording();
  for (let round = 0; round < 200; round++) {
    const parent = tracer.startSpan('parent');
    const [first, second] = [parent.child('first').close(), parent.child('second').close()];
    parent.end();
    expectInOrder([
      parent.startTime,
      first.startTime,
      first.endTime,
      second.startTime,
      second.endTime,
      parent.endTime,
    ]);
    expect(toNanos(first.startTime)).toBeLessThan(toNanos(second.startTime));
  }
});

test('a trace stays consistent when the wall clock steps back, and the next follows it forward', () => {
  const { named, tracer } = registered();
  startActiveSpan('parent', ({ span }) => {
    stepWallClock(-5000);
    tracer.startSpan('other trace', { root: true }).end();
    startActiveSpan('child', () => span.addEvent('event'));
  });
  const [parent, child] = [named('parent'), named('child')];
  expectInOrder([parent.startTime, child.startTime, parent.events[0].time, child.endTime, parent.endTime]);
  expect(toMillis(named('other trace').startTime)).toBeLessThan(toMillis(parent.startTime) - 2000);
  stepWallClock(3_600_000);
  const before = Date.now();
  expect(toMillis(tracer.startSpan('next').startTime)).toBeGreaterThanOrEqual(before - SLACK);
  vi.mocked(Date.now).mockRestore();
  expect(toMillis(tracer.startSpan('restored').startTime)).toBeLessThanOrEqual(Date.now() + SLACK);
});

test('after a sleep, in which the monotonic clock stood still, new traces follow the wall clock', () => {
  const { tracer } = recording();
  const real = performance.now.bind(performance);
  const monotonic = vi.spyOn(performance, 'now').mockImplementation(() => real() + 60_000);
  const before = Date.now();
  const start = toMillis(tracer.startSpan('span').startTime);
  expectBetweenThenAndNow(start, before);
  monotonic.mockImplementation(() => real());
  expect(toMillis(tracer.startSpan('span').startTime)).toBeGreaterThanOrEqual(before - SLACK);
});

test.each([
  [0.1, [1_700_000_000, 100_000]],
  [999.999_999, [1_700_000_000, 999_999_999]],
  [999.999_999_9, [1_700_000_001, 0]],
  [2147.483_648, [1_700_000_002, 147_483_648]],
  [40 * 86_400_000 + 0.25, [1_703_456_000, 250_000]],
])('%d ms into a trace, the time is %j', (elapsed, expected) => {
  vi.spyOn(Date, 'now').mockReturnValue(1_700_000_000_000);
  const monotonic = vi.spyOn(performance, 'now').mockReturnValue(0);
  const span = recording().tracer.startSpan('span');
  monotonic.mockReturnValue(elapsed);
  expect(span.close().endTime).toEqual(expected);
});

test('a time does not depend on the reads before it, also after 2038', () => {
  vi.spyOn(Date, 'now').mockReturnValue(2 ** 31 * 1000 - 500);
  const monotonic = vi.spyOn(performance, 'now').mockReturnValue(0);
  const span = recording().tracer.startSpan('span');
  for (const elapsed of [499, 500, 1499, 1500, 7250, 1499, 0]) {
    monotonic.mockReturnValue(elapsed);
    span.addEvent('event');
  }
  expect(span.events.map(({ time: [seconds, nanos] }) => [seconds - 2 ** 31, nanos / 1e6])).toEqual([
    [-1, 999],
    [0, 0],
    [0, 999],
    [1, 0],
    [6, 750],
    [0, 999],
    [-1, 500],
  ]);
});

test('a time may be a Date, epoch milliseconds, [s, ns] or a performance.now() value', () => {
  const { tracer } = recording();
  const startOf = (startTime) => tracer.startSpan('span', { startTime }).startTime;
  const epoch = 1_700_000_000_123;
  expect([startOf(new Date(epoch)), startOf(epoch), startOf([1_700_000_000, 123e6])]).toEqual(
    new Array(3).fill([1_700_000_000, 123e6]),
  );
  for (const offset of [-1000, -1e7, 60_000]) {
    const before = Date.now();
    const start = toMillis(startOf(performance.now() + offset)) - offset;
    expectBetweenThenAndNow(start, before);
  }
});

test('with fake timers at 0, times are the intended ones and never negative', () => {
  vi.useFakeTimers({ now: 0 });
  const { tracer } = recording();
  const span = tracer.startSpan('span');
  const early = tracer.startSpan('early', { startTime: performance.now() - 1000 });
  vi.advanceTimersByTime(1500);
  expect([span.close().startTime, span.endTime, span.duration, early.startTime]).toEqual([
    [0, 0],
    [1, 5e8],
    [1, 5e8],
    [0, 0],
  ]);
  expect(tracer.startSpan('given', { startTime: Date.now() - 500 }).startTime).toEqual([1, 0]);
});

test('an end before the start gives a duration of zero, and nonsense gives the present', () => {
  const { tracer } = recording();
  expect(tracer.startSpan('span').close(new Date(0)).duration).toEqual([0, 0]);
  for (const startTime of [
    new Date(Number.NaN),
    Number.NaN,
    Infinity,
    'noon',
    [1],
    [Number.NaN, 0],
    Date.now() * 1000,
  ]) {
    const before = Date.now();
    const start = toMillis(tracer.startSpan('span', { startTime }).startTime);
    expectBetweenThenAndNow(start, before, String(startTime));
  }
});

test("a user's clock is used as it is, but never runs backwards inside a trace", () => {
  let now = 10_000.5;
  const { tracer } = recording({ clock: { now: () => now } });
  const parent = tracer.startSpan('parent');
  now = 5000;
  expect([parent.startTime, parent.child().startTime, tracer.startSpan('next').startTime]).toEqual([
    [10, 5e5],
    [10, 5e5],
    [5, 0],
  ]);
});

test('a step is followed even when the process pauses while it reads the clocks', () => {
  const { tracer } = recording();
  tracer.startSpan('anchors the clock');
  let monotonic = performance.now() + 60_000;
  vi.spyOn(performance, 'now').mockImplementation(() => (monotonic += 5));
  expect(toMillis(tracer.startSpan('span').startTime)).toBeLessThanOrEqual(Date.now() + SLACK);
});
