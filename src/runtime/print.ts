const ignore = (): void => {};

let spanStream: 'stdout' | 'stderr' = 'stdout';

/** For when a protocol owns standard output: from now on, the exporters that print spans use standard error. */
export function leaveStandardOutput(): void {
  spanStream = 'stderr';
}

/** Where the waterfall and the console exporter print. */
export function streamForSpans(): 'stdout' | 'stderr' {
  return spanStream;
}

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
