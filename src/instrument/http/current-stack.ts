const MAX_FRAMES = 40;

/** Deep enough to show the timer or task that is running. It takes some tens of microseconds. */
export function currentStack(): string {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', MAX_FRAMES);
  try {
    return String(new Error().stack);
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}
