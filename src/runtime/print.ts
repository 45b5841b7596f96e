const ignore = (): void => {};

/** Runs `print`, which writes to a standard stream. On a closed pipe that emits an error, which would crash the app. */
export function printTo(name: 'stdout' | 'stderr', print: () => void): void {
  const stream = process[name];
  if (stream?.listenerCount?.('error') === 0) {
    stream.on('error', ignore);
    // The error comes a tick later. After that, the app's own writes must fail as they would without us.
    setImmediate(() => stream.off('error', ignore)).unref?.();
  }
  print();
}
