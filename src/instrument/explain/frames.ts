// The call stack as V8's objects. The app's settings for stack traces are changed only for the moment of a call.

export type StackFrame = NodeJS.CallSite;

/** Deep enough for an ORM over a driver, with our wrappers between them. */
const MAX_FRAMES = 100;

const giveFrames = (_error: Error, frames: StackFrame[]): StackFrame[] => frames;

/** The frames that have led to the running call of `callee`. Reading them, with `framesIn`, is most of the cost. */
export function captureStack(callee: (...args: never[]) => unknown, limit = MAX_FRAMES): object {
  const stack = {};
  const usualLimit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', limit);
  Error.captureStackTrace(stack, callee);
  Reflect.set(Error, 'stackTraceLimit', usualLimit);
  return stack;
}

/** The innermost first, and last those of the functions that await it. It is empty where `Error` is frozen. */
export function framesIn(stack: object): StackFrame[] {
  // Not by assignment, since a setter of the app's may wrap what it is given.
  const usual = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  Reflect.defineProperty(Error, 'prepareStackTrace', { value: giveFrames, configurable: true });
  try {
    const frames: unknown = (stack as Error).stack;
    return Array.isArray(frames) ? frames : [];
  } finally {
    if (usual === undefined) Reflect.deleteProperty(Error, 'prepareStackTrace');
    else Reflect.defineProperty(Error, 'prepareStackTrace', usual);
  }
}
